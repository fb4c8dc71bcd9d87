# A client of that library, which knows nothing of ailfem.
cmake_minimum_required(VERSION 3.16)
project(client LANGUAGES Fortran)
find_package(host REQUIRED)

add_executable(client client.f90)
target_link_libraries(client PRIVATE host::host)
