# For FetchContent and add_subdirectory: builds the library with cargo. To install, use `make
# install`.
cmake_minimum_required(VERSION 3.16)

file(STRINGS Cargo.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(ailfem VERSION ${version} LANGUAGES C)

option(AILFEM_SHARED "Make ailfem::ailfem the shared library" OFF)
set(AILFEM_PROFILE release CACHE STRING
    "Cargo's profile for ailfem, whatever the build type: release or dev")
# Rustup's cargo comes before the system's, which may be too old.
set(cargo_home "$ENV{CARGO_HOME}")
if(NOT cargo_home)
    set(cargo_home "$ENV{HOME}/.cargo")
endif()
find_program(AILFEM_CARGO cargo HINTS "${cargo_home}/bin")
if(NOT AILFEM_CARGO)
    message(FATAL_ERROR "ailfem is built with Rust's cargo. Install it, or set AILFEM_CARGO.")
endif()

set(target_dir "${PROJECT_BINARY_DIR}/target")
if(NOT "$ENV{CARGO_TARGET_DIR}" STREQUAL "")
    get_filename_component(target_dir "$ENV{CARGO_TARGET_DIR}" ABSOLUTE
        BASE_DIR "${CMAKE_BINARY_DIR}")
endif()
string(REGEX REPLACE "^dev$" debug profile_dir "${AILFEM_PROFILE}")
set(library_dir "${PROJECT_BINARY_DIR}/lib")
set(static "${library_dir}/libailfem.a")
set(shared "${library_dir}/libailfem.so")
file(MAKE_DIRECTORY "${library_dir}")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs tooling/clib/*)

add_custom_command(OUTPUT "${static}"
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
        "${AILFEM_CARGO}" build --locked --profile ${AILFEM_PROFILE} -p ailfem-clib
        --target-dir "${target_dir}"
    COMMAND tooling/scripts/seal-archive "${target_dir}/${profile_dir}/libailfem_clib.a"
        "${static}"
    DEPENDS ${sources} Cargo.toml Cargo.lock
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
add_custom_command(OUTPUT "${shared}"
    COMMAND tooling/scripts/link-shared "${static}" "${library_dir}" ${version}
        "${CMAKE_C_COMPILER}"
    DEPENDS "${static}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM)
if(AILFEM_SHARED)
    add_custom_target(ailfem_library ALL DEPENDS "${shared}")
else()
    add_custom_target(ailfem_library ALL DEPENDS "${static}")
endif()

include(tooling/cmake/ailfem-targets.cmake)
_ailfem_define_targets("${PROJECT_SOURCE_DIR}/include" "${library_dir}")
add_dependencies(ailfem::ailfem ailfem_library)
