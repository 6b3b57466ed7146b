# Finds the libraries, from Debian's packages or a cluster's modules, as isomdp_dependencies.
find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

foreach(name PETSC_DIR PETSC_ARCH HDF5_ROOT)
  if(NOT DEFINED ${name} AND DEFINED ENV{${name}})
    set(${name} "$ENV{${name}}")
  endif()
endforeach()

if(PETSC_DIR)
  set(ENV{PKG_CONFIG_PATH}
      "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:${PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)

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
  find_package(LAPACK REQUIRED)
  set(blas_libraries LAPACK::LAPACK)
endif()

if(NOT HDF5_ROOT)
  pkg_check_modules(DEBIAN_HDF5 QUIET IMPORTED_TARGET hdf5-openmpi)
endif()
if(DEBIAN_HDF5_FOUND AND NOT HDF5_ROOT)
  set(hdf5_target PkgConfig::DEBIAN_HDF5)
else()
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 1.10.2 REQUIRED COMPONENTS C)
  if(NOT HDF5_IS_PARALLEL)
    message(FATAL_ERROR "This HDF5 is serial. Set HDF5_ROOT to one that was built with MPI.")
  endif()
  set(hdf5_target HDF5::HDF5)
endif()

find_package(ZLIB REQUIRED)

add_library(isomdp_dependencies INTERFACE)
target_link_libraries(isomdp_dependencies INTERFACE MPI::MPI_C PkgConfig::PETSC ${hdf5_target}
                                                    ${blas_libraries} ZLIB::ZLIB m)

# Not all of these come with a pkg-config file.
foreach(name yaml xxhash csv glpk lzf utf8proc zip expat)
  find_path(ISOMDP_${name}_INCLUDE ${name}.h PATH_SUFFIXES lib${name} REQUIRED)
  find_library(ISOMDP_${name}_LIBRARY ${name} REQUIRED)
  target_include_directories(isomdp_dependencies SYSTEM INTERFACE ${ISOMDP_${name}_INCLUDE})
  target_link_libraries(isomdp_dependencies INTERFACE ${ISOMDP_${name}_LIBRARY})
endforeach()
