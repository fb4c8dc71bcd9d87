# Defines ailfem::ailfem and, if the project has enabled Fortran, ailfem::fortran; for an installed
# tree and a fetched one alike. The library is the static one unless AILFEM_SHARED is on.
cmake_policy(VERSION 3.16)

function(_ailfem_define_targets include_dir library_dir)
    if(NOT TARGET ailfem::ailfem)
        if(AILFEM_SHARED)
            add_library(ailfem::ailfem SHARED IMPORTED GLOBAL)
            set_target_properties(ailfem::ailfem PROPERTIES
                IMPORTED_LOCATION "${library_dir}/libailfem.so" IMPORTED_SONAME libailfem.so.0)
        else()
            add_library(ailfem::ailfem STATIC IMPORTED GLOBAL)
            set_target_properties(ailfem::ailfem PROPERTIES
                IMPORTED_LOCATION "${library_dir}/libailfem.a"
                INTERFACE_LINK_LIBRARIES "pthread;dl;m")
        endif()
        set_target_properties(ailfem::ailfem PROPERTIES
            INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
    endif()

    # A .mod file serves only the compiler that made it, so the module is compiled in the user's
    # project.
    get_property(languages GLOBAL PROPERTY ENABLED_LANGUAGES)
    if("Fortran" IN_LIST languages AND NOT TARGET ailfem::fortran)
        set(module_dir "${CMAKE_CURRENT_BINARY_DIR}/ailfem_modules")
        file(MAKE_DIRECTORY "${module_dir}") # an imported target may name only what exists
        add_library(ailfem_fortran STATIC EXCLUDE_FROM_ALL "${include_dir}/ailfem.f90")
        set_target_properties(ailfem_fortran PROPERTIES
            Fortran_MODULE_DIRECTORY "${module_dir}" POSITION_INDEPENDENT_CODE ON)
        target_include_directories(ailfem_fortran PUBLIC "${module_dir}")
        target_link_libraries(ailfem_fortran PUBLIC ailfem::ailfem)
        # An alias would draw ailfem_fortran into the export set of each library that links it.
        add_library(ailfem::fortran INTERFACE IMPORTED GLOBAL)
        set_target_properties(ailfem::fortran PROPERTIES INTERFACE_LINK_LIBRARIES ailfem_fortran)
    endif()
endfunction()
