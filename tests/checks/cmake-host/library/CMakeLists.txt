# A host's library on top of ailfem::fortran, which it installs as a package of its own.
cmake_minimum_required(VERSION 3.16)
project(host LANGUAGES Fortran)
find_package(ailfem REQUIRED COMPONENTS Fortran)

add_library(host STATIC host.f90)
target_link_libraries(host PUBLIC ailfem::fortran)
target_include_directories(host INTERFACE $<INSTALL_INTERFACE:include>)

install(TARGETS host EXPORT host-targets)
install(EXPORT host-targets NAMESPACE host:: DESTINATION lib/cmake/host)
install(FILES host-config.cmake DESTINATION lib/cmake/host)
install(FILES "${PROJECT_BINARY_DIR}/host.mod" DESTINATION include)
