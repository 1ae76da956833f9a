cmake_minimum_required(VERSION 3.21)
project(unalike VERSION 0.1.0 LANGUAGES CXX)

option(UNALIKE_TESTS "Build the C++ tests" OFF)
option(UNALIKE_PYTHON "Build the Python module" OFF)
option(UNALIKE_FUZZ "Build the libFuzzer targets" OFF)
option(UNALIKE_INSTALL "Install the C++ library" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

if(MSVC)
  message(FATAL_ERROR "unalike needs GCC's vector extensions: build it with clang++ or MinGW-w64")
endif()

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_package(Threads REQUIRED)
include(cmake/unity.cmake)

file(GLOB_RECURSE unalike_sources CONFIGURE_DEPENDS src/*.cpp)
if(WIN32)
  set(other_system /posix/)
else()
  set(other_system /windows/)
endif()
list(FILTER unalike_sources EXCLUDE REGEX "/platform${other_system}[^/]+$")
add_library(unalike STATIC ${unalike_sources})
add_library(unalike::unalike ALIAS unalike)
unite_by_folder(unalike)
target_compile_features(unalike PUBLIC cxx_std_20)
target_include_directories(unalike
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  PRIVATE src)
target_link_libraries(unalike PUBLIC Threads::Threads)
set_target_properties(unalike PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
# Without contraction the float64 routine that judges hard rules gives the same bits on every CPU.
target_compile_options(unalike PRIVATE -Wall -Wextra -ffp-contract=off -fopenmp-simd -fno-math-errno)

if(WIN32)
  target_compile_definitions(unalike PRIVATE _WIN32_WINNT=0x0A00)  # Windows 10
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC does not align the stack for AVX on Windows (its bug 54412).
    target_compile_options(unalike PRIVATE -Wa,-muse-unaligned-vector-move)
  elseif(NOT MINGW)
    target_link_options(unalike PUBLIC --rtlib=compiler-rt)  # for the test of the CPU's features
  endif()
endif()

if(UNALIKE_INSTALL)
  include(cmake/install.cmake)
endif()

if(UNALIKE_PYTHON)
  add_subdirectory(python/bindings)
endif()

if(UNALIKE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(UNALIKE_FUZZ)
  enable_testing()
  include(cmake/fuzz.cmake)
endif()
