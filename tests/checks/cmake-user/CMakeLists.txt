# A user's project: the L-shape in three languages, on an installed ailfem or, given GIT_URL, a
# fetched one.
cmake_minimum_required(VERSION 3.16)
project(user LANGUAGES C CXX Fortran)

if(GIT_URL)
    include(FetchContent)
    FetchContent_Declare(ailfem GIT_REPOSITORY "${GIT_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(ailfem)
else()
    find_package(ailfem 0.1 REQUIRED)
    find_package(ailfem 0.1 REQUIRED) # as a second part of a large project would
endif()

add_executable(lshape lshape.c)
target_link_libraries(lshape PRIVATE ailfem::ailfem m)
add_executable(lshape_cpp lshape.cpp)
target_compile_features(lshape_cpp PRIVATE cxx_std_17)
target_link_libraries(lshape_cpp PRIVATE ailfem::ailfem)
add_executable(lshape_f lshape.f90)
target_link_libraries(lshape_f PRIVATE ailfem::fortran)
