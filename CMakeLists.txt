cmake_minimum_required(VERSION 3.20)
project(isomdp VERSION 1.1.0 LANGUAGES C
        DESCRIPTION "A distributed solver for constrained Markov decision processes")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" ISOMDP_TOP_LEVEL)
option(ISOMDP_TESTS "Build the tests, where cmocka and GLPK are installed" ${ISOMDP_TOP_LEVEL})
option(ISOMDP_INSTALL "Add the rules to install and to package" ${ISOMDP_TOP_LEVEL})
option(ISOMDP_WERROR "Treat warnings as errors" OFF)
option(ISOMDP_SANITIZE "Build with ASan and UBSan" OFF)
if(ISOMDP_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(src/cmake/Dependencies.cmake)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla
                    -Wno-format-nonliteral $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation>
                    $<$<BOOL:${ISOMDP_WERROR}>:-Werror>)
# These let loops be vectorised and fused; infinities and NaN keep their meaning.
add_compile_options(-fopenmp-simd -ffp-contract=fast -fno-math-errno -fno-trapping-math)
if(ISOMDP_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

# The library's objects, which the unit tests link to reach what it does not export.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
file(GLOB program_sources CONFIGURE_DEPENDS src/cli/*.c)
list(REMOVE_ITEM library_sources ${program_sources})
add_library(isomdp_objects OBJECT ${library_sources})
target_include_directories(isomdp_objects PUBLIC include src)
target_compile_definitions(isomdp_objects PRIVATE ISOMDP_VERSION="${PROJECT_VERSION}")
target_link_libraries(isomdp_objects PUBLIC isomdp_dependencies)

add_library(isomdp SHARED $<TARGET_OBJECTS:isomdp_objects>)
add_library(isomdp::isomdp ALIAS isomdp)
target_include_directories(isomdp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(isomdp PUBLIC MPI::MPI_C PRIVATE $<BUILD_INTERFACE:isomdp_dependencies>)
set(exports ${PROJECT_SOURCE_DIR}/src/cmake/exports.map)
target_link_options(isomdp PRIVATE LINKER:--version-script=${exports})
set_target_properties(isomdp PROPERTIES LINK_DEPENDS ${exports} VERSION ${PROJECT_VERSION}
                                        SOVERSION ${PROJECT_VERSION_MAJOR})

add_executable(isomdp_program ${program_sources})
add_executable(isomdp::program ALIAS isomdp_program)
target_link_libraries(isomdp_program PRIVATE isomdp m ${CMAKE_DL_LIBS})
set_target_properties(isomdp_program PROPERTIES OUTPUT_NAME isomdp)

if(SKBUILD AND ISOMDP_TOP_LEVEL)
  include(src/cmake/Wheel.cmake)
endif()
if(ISOMDP_INSTALL)
  include(src/cmake/Install.cmake)
endif()
if(ISOMDP_INSTALL AND ISOMDP_TOP_LEVEL)
  include(src/cmake/Package.cmake)
endif()

if(ISOMDP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
