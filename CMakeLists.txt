cmake_minimum_required(VERSION 3.20)
project(bidwave LANGUAGES CXX)

option(BIDWAVE_PYTHON "Build the Python extension" OFF)
option(BIDWAVE_BENCH "Build the native benchmarks" OFF)
option(BIDWAVE_NATIVE_TESTS "Build the native tests" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

add_subdirectory(cpp)

if(BIDWAVE_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE bidwave::bidwave)
  # As one unit, the files share pybind11's templates, which halves their time to compile.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  bidwave_compile_options(_core)
  # The bindings do little work, and are much of the build if they are optimised like the core.
  target_compile_options(_core PRIVATE $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang,AppleClang>>:-O1>)
  install(TARGETS _core LIBRARY DESTINATION bidwave COMPONENT python)
endif()

if(BIDWAVE_BENCH)
  add_subdirectory(bench)
endif()

if(BIDWAVE_NATIVE_TESTS)
  enable_testing()
  add_subdirectory(tests/native)
endif()
