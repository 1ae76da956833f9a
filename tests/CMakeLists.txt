find_package(GTest REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS */*_test.cpp)
if(NOT test_sources)
  return()
endif()
add_executable(unalike_tests ${test_sources})
target_include_directories(unalike_tests PRIVATE "${PROJECT_SOURCE_DIR}/src" .)
target_link_libraries(unalike_tests PRIVATE unalike GTest::gtest_main)
# The tests take longer to compile than to run.
target_compile_options(unalike_tests PRIVATE -O1 -Wall -Wextra -ffp-contract=off)
add_test(NAME unalike_tests COMMAND unalike_tests)
