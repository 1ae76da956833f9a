# Builds unalike from its source. Configure with CMAKE_BUILD_TYPE=Release.
cmake_minimum_required(VERSION 3.21)
project(best_set LANGUAGES CXX)

add_subdirectory(../../.. unalike)

add_executable(best_set ../best_set.cpp)
target_link_libraries(best_set PRIVATE unalike::unalike)
