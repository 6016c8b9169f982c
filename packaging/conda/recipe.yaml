# rattler-build build --recipe packaging/conda
#
# One package holds the libraries, the command and the Python package.
# variants.yaml chooses the MPI, the hypre and the Python.
context:
  version: "0.1.0"

package:
  name: auxmax
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  string: mpi_${{ mpi }}_h${{ hash }}_0
  skip: not linux
  script: build.sh

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('fortran') }}
    - ${{ compiler('rust') }}
    - ${{ stdlib('c') }}
    - clang
    - libclang
    - make
  host:
    - ${{ mpi }}
    - hypre
    - maturin >=1.9
    - pip
    - python
  run:
    - numpy >=1.23
    - python
    - scipy >=1.11
  # The overlay takes only hypre's headers, and steps aside if a program loads another release.
  ignore_run_exports:
    from_package:
      - hypre

tests:
  - python:
      imports: auxmax
  - package_contents:
      include:
        - auxmax.h
        - auxmax.mod
      files:
        - lib/libauxmax.so
        - lib/libauxmax_hypre.so
        - lib/libauxmax_overlay.so
  - script:
      - auxmax gallery --unknowns 2000 --output system
      - auxmax solve system

about:
  summary: Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements
