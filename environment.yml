# All that isomdp needs, without root:
#
#   conda env create -f environment.yml && conda activate isomdp && pip install .
name: isomdp
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.10
  - pip
  - numpy
  - pandas
  - c-compiler
  - cmake
  - ninja
  - pkg-config
  - openmpi
  - petsc=*=*real*
  - hdf5=*=mpi_openmpi_*
  - expat
  - liblzf
  - libutf8proc
  - libzip
  - xxhash
  - yaml
  - zlib
