# A user's project, which sees auxmax only as it is installed.
cmake_minimum_required(VERSION 3.16)
project(user C CXX Fortran)
set(CMAKE_CXX_STANDARD 17)

find_package(MPI REQUIRED)
find_package(auxmax 0.1 REQUIRED)

add_executable(parallel parallel.c)
target_link_libraries(parallel auxmax::auxmax MPI::MPI_C m)

add_executable(wrapper wrapper.cpp)
target_link_libraries(wrapper auxmax::auxmax MPI::MPI_CXX)

add_executable(module module.f90)
target_link_libraries(module auxmax::auxmax MPI::MPI_Fortran)

add_executable(static serial.c)
target_link_libraries(static auxmax::static)
