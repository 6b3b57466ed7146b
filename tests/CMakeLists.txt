# tests/unit/test_*.c are cmocka programs, each run on 1, 2, 3 and 5 ranks.
# tests/cli/test_*.py drive the program as its users do, under pytest.
pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
# GLPK judges the answers. It is under the GPL, so nothing that is installed may link it.
find_path(ISOMDP_glpk_INCLUDE glpk.h)
find_library(ISOMDP_glpk_LIBRARY glpk)
if(NOT CMOCKA_FOUND OR NOT ISOMDP_glpk_INCLUDE OR NOT ISOMDP_glpk_LIBRARY)
  message(STATUS "cmocka or GLPK is not installed, so the tests are not built")
  return()
endif()

file(STRINGS crowded.env test_environment REGEX "^[A-Z]")
list(APPEND test_environment ISOMDP=$<TARGET_FILE:isomdp_program> ISOMDP_BUILD=${PROJECT_BINARY_DIR}
    ISOMDP_SOURCE=${PROJECT_SOURCE_DIR} PYTHONDONTWRITEBYTECODE=1)
add_library(keep_modules OBJECT keep_modules.c)
if(ISOMDP_SANITIZE)
  list(APPEND test_environment
       ASAN_OPTIONS=allocator_may_return_null=1:malloc_context_size=2:verify_asan_link_order=0
       LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp)
  set(keep_modules $<TARGET_OBJECTS:keep_modules>)
  target_sources(isomdp_program PRIVATE ${keep_modules})
endif()

# Two mpiruns of Open MPI 4 share a folder, which one may remove as the other starts. So each test
# has its own.
function(set_up_test name label timeout)
  set(variables ${test_environment} OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT ${timeout} SKIP_RETURN_CODE 77
                                          ENVIRONMENT "${variables}")
endfunction()

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
file(GLOB unit_support CONFIGURE_DEPENDS unit/*.c)
list(REMOVE_ITEM unit_support ${unit_tests})
add_library(unit_support STATIC ${unit_support})
target_link_libraries(unit_support PUBLIC isomdp_objects PkgConfig::CMOCKA ${ISOMDP_glpk_LIBRARY})
target_include_directories(unit_support SYSTEM PUBLIC ${ISOMDP_glpk_INCLUDE})

foreach(source IN LISTS unit_tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source} ${keep_modules})
  target_link_libraries(${name} PRIVATE unit_support)
  foreach(ranks 1 2 3 5)
    add_test(NAME ${name}_${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                           $<TARGET_FILE:${name}>)
    set_up_test(${name}_${ranks} unit 600)
  endforeach()
endforeach()

# The fuzzer's entry is always compiled, and linked only for tests/fuzz/run.sh.
add_library(fuzz_entry OBJECT fuzz/readers.c)
target_link_libraries(fuzz_entry PUBLIC unit_support)
if(ISOMDP_FUZZ)
  add_executable(fuzz_readers)
  target_link_libraries(fuzz_readers PRIVATE fuzz_entry)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer
                      LINKER:--wrap=memory_check,--wrap=file_check_readable)
endif()

# A Python that has what the tests import; on Debian that is the system's.
find_program(path_python python3)
foreach(candidate ${path_python} /usr/bin/python3)
  execute_process(COMMAND ${candidate} -c "import h5py, matplotlib, openpyxl, pytest, scipy, xlsxwriter" RESULT_VARIABLE missing
                  OUTPUT_QUIET ERROR_QUIET)
  if(missing EQUAL 0 AND NOT test_python)
    set(test_python ${candidate})
  endif()
endforeach()
if(NOT test_python)
  message(WARNING "No python3 has the modules that jobs/setup.sh lists: tests/cli is left out")
  return()
endif()

# The tests preload this, to make chosen file operations of the program go wrong.
add_library(faults MODULE faults/faults.c)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(faults PRIVATE -fno-sanitize=all)
target_link_options(faults PRIVATE -fno-sanitize=all)

# The Slurm tests run this as a user's program.
add_executable(daily programs/daily.c ${keep_modules})
target_link_libraries(daily PRIVATE isomdp)

# The benchmark preloads this, to check its projections.
add_library(replay MODULE bench/replay.c)
target_link_libraries(replay PRIVATE MPI::MPI_C m ${CMAKE_DL_LIBS})
target_compile_options(replay PRIVATE -fno-sanitize=all -fvisibility=default)
target_link_options(replay PRIVATE -fno-sanitize=all)

file(GLOB program_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(source IN LISTS program_tests)
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${test_python} -m pytest -q -rs -p no:cacheprovider ${source})
  set_up_test(${name} cli 900)
endforeach()

# It links plain programs against the library, which they could not load with a sanitizer in it.
set_tests_properties(cli_install PROPERTIES LABELS install DISABLED ${ISOMDP_SANITIZE})

# These need an MPI that Slurm's own daemons can start.
set_tests_properties(cli_slurm cli_hosts PROPERTIES LABELS slurm)
set_tests_properties(cli_configure PROPERTIES LABELS install)

# tests/python/test_*.py use the package as pip installs it, in an environment of their own.
if(NOT ISOMDP_SANITIZE)
  set(package_folder ${PROJECT_BINARY_DIR}/python)
  add_test(NAME python_install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python/install.sh ${package_folder})
  set_tests_properties(python_install PROPERTIES FIXTURES_SETUP package LABELS python TIMEOUT 900)
  file(GLOB package_tests CONFIGURE_DEPENDS python/test_*.py)
  foreach(source IN LISTS package_tests)
    get_filename_component(name ${source} NAME_WE)
    string(REPLACE test_ python_ name ${name})
    add_test(NAME ${name} COMMAND ${package_folder}/bin/python -B -m pytest -q -rs -p no:cacheprovider
                                  ${source})
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED package LABELS python TIMEOUT 900
                                            SKIP_RETURN_CODE 77)
  endforeach()
  set_tests_properties(python_batch PROPERTIES LABELS "python;slurm")
endif()
