# Each tests/*/*_fuzz.cpp is a libFuzzer target, and a test that runs it on a growing corpus.
set(UNALIKE_FUZZ_SECONDS 600 CACHE STRING "How long each fuzzer runs")

file(GLOB fuzz_sources CONFIGURE_DEPENDS tests/*/*_fuzz.cpp)
foreach(source IN LISTS fuzz_sources)
  cmake_path(GET source STEM name)
  add_executable(${name} "${source}")
  target_include_directories(${name} PRIVATE src tests)
  target_link_libraries(${name} PRIVATE unalike)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/corpus/${name}")
  # The slow targets would take too long to grow inputs that hold several edits.
  add_test(NAME ${name} COMMAND ${name} -max_total_time=${UNALIKE_FUZZ_SECONDS}
    -len_control=0 corpus/${name})
endforeach()
