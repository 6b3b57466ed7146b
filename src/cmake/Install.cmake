# What `cmake --install` puts where. The installed tree may be moved as a whole.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH program_to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH library_to_headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# A cluster's PETSc and HDF5 are found where they were at the build, with no module loaded.
set_target_properties(isomdp isomdp_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_property(TARGET isomdp_program APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${program_to_library}")
set_target_properties(isomdp_program PROPERTIES EXPORT_NAME program)

install(TARGETS isomdp isomdp_program EXPORT isomdp-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/isomdp TYPE INCLUDE)
install(FILES docs/isomdp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY docs TYPE DOC PATTERN isomdp.1 EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY configs jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/isomdp USE_SOURCE_PERMISSIONS
        OPTIONAL PATTERN setup.sh EXCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/isomdp)
configure_file(src/cmake/isomdp-config.cmake.in package/isomdp-config.cmake @ONLY)
write_basic_package_version_file(package/isomdp-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(EXPORT isomdp-targets NAMESPACE isomdp:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/package/isomdp-config.cmake
              ${PROJECT_BINARY_DIR}/package/isomdp-config-version.cmake
        DESTINATION ${package_folder})

# Each MPI names its pkg-config file differently, so this one spells out the MPI of the build.
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_compile_flags)
list(JOIN mpi_compile_flags " " mpi_compile_flags)
list(JOIN MPI_C_LIBRARIES " " mpi_link_flags)
configure_file(src/cmake/isomdp.pc.in package/isomdp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/isomdp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
