# A program of its own, built against the installed library.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

find_package(bidwave CONFIG REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE bidwave::bidwave)
