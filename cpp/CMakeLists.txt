cmake_minimum_required(VERSION 3.20)
project(bidwave_core LANGUAGES CXX)

include(GNUInstallDirs)
option(BIDWAVE_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

# A fused multiply-add rounds once where the definition of the score rounds twice, so
# contraction is off: every kernel and compiler must give the same count.
function(bidwave_compile_options target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 /fp:precise $<$<BOOL:${BIDWAVE_WERROR}>:/WX>)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
      -ffp-contract=off -fno-math-errno $<$<BOOL:${BIDWAVE_WERROR}>:-Werror>)
  endif()
endfunction()

set(areas common geography maxscore matching rounds clock reverse)
list(TRANSFORM areas APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
add_library(bidwave STATIC ${sources} maxscore/kernels/kernel.cpp maxscore/kernels/portable.cpp)
add_library(bidwave::bidwave ALIAS bidwave)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_sources(bidwave PRIVATE maxscore/kernels/avx2.cpp maxscore/kernels/avx512.cpp)
  target_compile_definitions(bidwave PRIVATE BIDWAVE_X86)
  if(MSVC)
    set(avx2_flags /arch:AVX2)
    set(avx512_flags /arch:AVX512)
  else()
    set(avx2_flags -mavx2 -mfma -mbmi -mpopcnt)
    set(avx512_flags -mavx512f -mbmi -mpopcnt)
  endif()
  set_source_files_properties(maxscore/kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS "${avx2_flags}")
  set_source_files_properties(maxscore/kernels/avx512.cpp
    PROPERTIES COMPILE_OPTIONS "${avx512_flags}")
endif()

target_compile_features(bidwave PUBLIC cxx_std_20)
target_include_directories(bidwave PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/bidwave>)
target_link_libraries(bidwave PUBLIC Eigen3::Eigen Threads::Threads)
set_target_properties(bidwave PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
bidwave_compile_options(bidwave)

# Eigen's templates are much of the build, so each area is compiled as one unit. Names must differ
# among an area's files, in unnamed namespaces too.
set_target_properties(bidwave PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(area ${areas})
  file(GLOB members ${area}/*.cpp)
  set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${area})
endforeach()

install(TARGETS bidwave EXPORT bidwave-targets)
install(DIRECTORY ${areas}
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/bidwave FILES_MATCHING PATTERN "*.hpp")
install(EXPORT bidwave-targets NAMESPACE bidwave:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/bidwave)
install(FILES cmake/bidwave-config.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/bidwave)
