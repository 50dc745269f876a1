cmake_minimum_required(VERSION 3.16)
project(simulation CXX)

find_package(spmcmc 0.1 REQUIRED)

add_executable(simulation simulation.cpp)
target_compile_features(simulation PRIVATE cxx_std_17)
target_link_libraries(simulation PRIVATE spmcmc::spmcmc)
