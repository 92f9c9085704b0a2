add_executable(bidwave_bench cases.cpp runner.cpp)
target_link_libraries(bidwave_bench PRIVATE bidwave::bidwave)
bidwave_compile_options(bidwave_bench)

find_path(NANOBENCH_INCLUDE_DIR nanobench.h)
if(NANOBENCH_INCLUDE_DIR)
  target_include_directories(bidwave_bench SYSTEM PRIVATE ${NANOBENCH_INCLUDE_DIR})
  target_compile_definitions(bidwave_bench PRIVATE BIDWAVE_NANOBENCH)
endif()
