#!/bin/bash
# The recipe's build, which runs in a copy of the source tree.
set -euo pipefail
export LIBCLANG_PATH=$BUILD_PREFIX/lib MPICC=$PREFIX/bin/mpicc

make install PREFIX="$PREFIX" HYPRE_INCLUDE="$PREFIX/include"

# The compiled command starts sooner than pip's script of the same name, so it is kept.
mv "$PREFIX/bin/auxmax" build/auxmax
"$PYTHON" -m pip install --no-deps --no-build-isolation -C build-args=--features=mpi .
mv build/auxmax "$PREFIX/bin/auxmax"
