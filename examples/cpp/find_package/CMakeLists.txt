# Uses an installed unalike. Pass its prefix as CMAKE_PREFIX_PATH.
cmake_minimum_required(VERSION 3.21)
project(best_set LANGUAGES CXX)

find_package(unalike 0.1 REQUIRED)

add_executable(best_set ../best_set.cpp)
target_link_libraries(best_set PRIVATE unalike::unalike)
