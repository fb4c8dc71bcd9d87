include(CMakeFindDependencyMacro)
find_dependency(ailfem COMPONENTS Fortran)
include("${CMAKE_CURRENT_LIST_DIR}/host-targets.cmake")
