# What scikit-build-core adds to the Python package: the library inside it, and the program. The
# program has its own copy of the library, since pip may put the two anywhere.
add_executable(wheel_program ${program_sources})
target_link_libraries(wheel_program PRIVATE isomdp_objects ${CMAKE_DL_LIBS})
set_target_properties(wheel_program PROPERTIES OUTPUT_NAME isomdp RUNTIME_OUTPUT_DIRECTORY wheel)
set_target_properties(isomdp_program PROPERTIES EXCLUDE_FROM_ALL ON)

# A wheel holds no symbolic links, so the library has one name.
set_property(TARGET isomdp PROPERTY VERSION)
set_property(TARGET isomdp PROPERTY SOVERSION)
set_target_properties(isomdp wheel_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS isomdp LIBRARY DESTINATION isomdp)
install(FILES docs/install.md DESTINATION isomdp) # it lists the licences of the libraries
install(TARGETS wheel_program RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
