# Finds the libraries, from Debian's packages, conda's or a cluster's modules, as isomdp_dependencies.

include(${CMAKE_CURRENT_LIST_DIR}/StackChecks.cmake)

# Notes what supplies something that is not found, so that one message can list it all.
macro(isomdp_lacks name apt conda)
  list(APPEND missing "${name}")
  string(APPEND apt_packages " ${apt}")
  string(APPEND conda_packages " ${conda}")
endmacro()
set(missing "")
set(apt_packages "")
set(conda_packages "")

if(DEFINED ENV{CONDA_PREFIX} AND EXISTS "$ENV{CONDA_PREFIX}/include/petsc.h")
  list(APPEND CMAKE_PREFIX_PATH "$ENV{CONDA_PREFIX}")
  if(NOT DEFINED HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT})
    set(HDF5_ROOT "$ENV{CONDA_PREFIX}")
  endif()
endif()

find_package(PkgConfig)
if(NOT PKG_CONFIG_FOUND)
  isomdp_lacks(pkg-config pkg-config pkg-config)
endif()
find_package(MPI COMPONENTS C)
if(NOT MPI_C_FOUND)
  isomdp_lacks(MPI "openmpi-bin libopenmpi-dev" openmpi)
endif()

foreach(name PETSC_DIR PETSC_ARCH HDF5_ROOT)
  if(NOT DEFINED ${name} AND DEFINED ENV{${name}})
    set(${name} "$ENV{${name}}")
  endif()
endforeach()

if(PETSC_DIR)
  set(ENV{PKG_CONFIG_PATH}
      "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:${PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
if(PKG_CONFIG_FOUND)
  pkg_search_module(PETSC IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
endif()
if(NOT PETSC_FOUND)
  isomdp_lacks("PETSc 3.18 or later" libpetsc-real-dev "'petsc=*=*real*'")
endif()
isomdp_check_petsc_numbers()
isomdp_check_one_mpi(PETSc ${PETSC_LINK_LIBRARIES})

# The dense blocks call the BLAS and LAPACK that PETSc was built with.
set(blas_libraries "")
foreach(name IN LISTS PETSC_STATIC_LIBRARIES)
  if(name MATCHES "^(f?lapack|f?blas|f2clapack|f2cblas|openblas.*|flexiblas|blis.*|flame|mkl.*|sci_.*)$")
    find_library(ISOMDP_BLAS_${name} ${name} HINTS ${PETSC_STATIC_LIBRARY_DIRS})
    if(ISOMDP_BLAS_${name})
      list(APPEND blas_libraries ${ISOMDP_BLAS_${name}})
    endif()
  endif()
endforeach()
if(NOT blas_libraries)
  find_package(LAPACK)
  set(blas_libraries LAPACK::LAPACK)
  if(NOT LAPACK_FOUND)
    isomdp_lacks(LAPACK libopenblas-dev liblapack)
  endif()
endif()

if(NOT HDF5_ROOT)
  isomdp_find_hdf5_module()
endif()
if(PKG_CONFIG_FOUND AND NOT HDF5_ROOT)
  pkg_check_modules(DEBIAN_HDF5 QUIET IMPORTED_TARGET hdf5-openmpi)
endif()
if(DEBIAN_HDF5_FOUND AND NOT HDF5_ROOT)
  set(hdf5_target PkgConfig::DEBIAN_HDF5)
  isomdp_check_one_mpi(HDF5 ${DEBIAN_HDF5_LINK_LIBRARIES})
else()
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 1.10.2 COMPONENTS C)
  set(hdf5_target HDF5::HDF5)
  # CMake 3.25 takes a parallel HDF5 2 for a serial one, so the header decides.
  isomdp_header_defines(hdf5_is_parallel H5pubconf.h H5_HAVE_PARALLEL ${HDF5_INCLUDE_DIRS})
  isomdp_check_one_mpi(HDF5 ${HDF5_LIBRARIES})
  if(NOT HDF5_FOUND OR NOT hdf5_is_parallel)
    isomdp_lacks("an HDF5 that was built with MPI" libhdf5-openmpi-dev "'hdf5=*=mpi_openmpi_*'")
  endif()
endif()

# Not all of these come with a pkg-config file. Each is a header, a library, and its two packages.
set(other_headers "")
set(other_libraries "")
foreach(entry yaml:yaml:libyaml-dev:yaml xxhash:xxhash:libxxhash-dev:xxhash 
              lzf:lzf:liblzf-dev:liblzf utf8proc:utf8proc:libutf8proc-dev:libutf8proc
              zlib:z:zlib1g-dev:zlib zip:zip:libzip-dev:libzip expat:expat:libexpat1-dev:expat)
  string(REPLACE : ";" entry ${entry})
  list(POP_FRONT entry header name apt conda)
  find_path(ISOMDP_${name}_INCLUDE ${header}.h PATH_SUFFIXES lib${name})
  find_library(ISOMDP_${name}_LIBRARY ${name})
  if(NOT ISOMDP_${name}_INCLUDE OR NOT ISOMDP_${name}_LIBRARY)
    isomdp_lacks(lib${name} ${apt} ${conda})
  endif()
  list(APPEND other_headers ${ISOMDP_${name}_INCLUDE})
  list(APPEND other_libraries ${ISOMDP_${name}_LIBRARY})
endforeach()

# Where GNU's libiconv is installed, as under conda, its header hides the C library's own.
find_library(ISOMDP_iconv_LIBRARY iconv)
if(ISOMDP_iconv_LIBRARY)
  list(APPEND other_libraries ${ISOMDP_iconv_LIBRARY})
endif()

if(missing)
  list(JOIN missing ", " missing)
  message(FATAL_ERROR "isomdp cannot find: ${missing}. Install with one of\n"
                      "  sudo apt install${apt_packages}\n"
                      "  conda install -c conda-forge${conda_packages}\n"
                      "or, on a cluster, load modules and set PETSC_DIR, HDF5_ROOT and CMAKE_PREFIX_PATH.")
endif()

add_library(isomdp_dependencies INTERFACE)
target_include_directories(isomdp_dependencies SYSTEM INTERFACE ${other_headers})
target_link_libraries(isomdp_dependencies INTERFACE MPI::MPI_C PkgConfig::PETSC ${hdf5_target}
                                                    ${blas_libraries} ${other_libraries} m)
