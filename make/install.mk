# Installation: a copy of the stage, in which no file names its own place.

.PHONY: install

build: $(STAGE)/lib/libauxmax.so $(STAGE)/lib/libauxmax.a
build: $(STAGE)/include/auxmax.h $(STAGE)/include/auxmax.hpp

install: build ## Install into PREFIX
	mkdir -p "$(DESTDIR)$(PREFIX)"
	cp -RP --remove-destination $(STAGE)/. "$(DESTDIR)$(PREFIX)"
