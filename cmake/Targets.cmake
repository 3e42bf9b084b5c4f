# How every target is declared. Sources are found by folder, so a new file or plugin needs no edit elsewhere.

set(CELLWRIGHT_BIN_DIR "${PROJECT_BINARY_DIR}/bin")
set(CELLWRIGHT_PLUGIN_DIR "${PROJECT_BINARY_DIR}/lib/cellwright/plugins")

function(cellwright_sources target)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.c)
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    # A folder that has been added before has a target of its own.
    get_directory_property(folders SUBDIRECTORIES)
    foreach(folder IN LISTS folders)
        file(GLOB_RECURSE others "${folder}/*")
        list(REMOVE_ITEM sources ${others})
    endforeach()
    target_sources(${target} PRIVATE ${sources})
    cellwright_warnings(${target})
endfunction()

function(cellwright_warnings target)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                                             $<$<BOOL:${CELLWRIGHT_WERROR}>:-Werror>)
endfunction()

# The target precompiled_NAME, of cmake/precompiled/NAME.hpp. The remaining arguments are the libraries that it includes.
function(cellwright_precompiled name)
    file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/precompiled.cpp" CONTENT "")
    add_library(precompiled_${name} OBJECT EXCLUDE_FROM_ALL "${PROJECT_BINARY_DIR}/generated/precompiled.cpp")
    set_target_properties(precompiled_${name} PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
    cellwright_warnings(precompiled_${name})
    target_link_libraries(precompiled_${name} PUBLIC ${ARGN})
    target_precompile_headers(precompiled_${name} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${PROJECT_SOURCE_DIR}/cmake/precompiled/${name}.hpp>")
endfunction()

# The remaining arguments are the targets that use it, in place of any other.
function(cellwright_use_precompiled name)
    if(CMAKE_DISABLE_PRECOMPILE_HEADERS)
        return()
    endif()
    foreach(target IN LISTS ARGN)
        set_target_properties(${target} PROPERTIES PRECOMPILE_HEADERS_REUSE_FROM precompiled_${name})
        target_compile_definitions(${target} PRIVATE $<TARGET_PROPERTY:precompiled_${name},INTERFACE_COMPILE_DEFINITIONS>)
    endforeach()
endfunction()

# A static library cellwright_NAME of everything in this folder but main.cpp, linked to the remaining arguments.
function(cellwright_library name)
    add_library(cellwright_${name} STATIC)
    cellwright_sources(cellwright_${name})
    cellwright_use_precompiled(standard cellwright_${name})
    target_include_directories(cellwright_${name} PUBLIC "${PROJECT_SOURCE_DIR}")
    target_link_libraries(cellwright_${name} PUBLIC ${ARGN})
endfunction()

# A program in build/bin from this folder's main.cpp, which only calls into its library: a second unit that reads gRPC's
# headers would take seconds to compile.
function(cellwright_program name)
    add_executable(${name} main.cpp)
    cellwright_warnings(${name})
    target_link_libraries(${name} PRIVATE ${ARGN})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CELLWRIGHT_BIN_DIR}")
    add_dependencies(product ${name})
endfunction()

# A plugin NAME.so that exports the one entry point and nothing else.
function(cellwright_plugin target name output_dir)
    set(exports "${PROJECT_SOURCE_DIR}/plugins/sdk/exports.map")
    add_library(${target} MODULE ${ARGN})
    cellwright_warnings(${target})
    target_link_libraries(${target} PRIVATE cellwright_sdk)
    if(ARGN MATCHES "\\.cpp")
        cellwright_use_precompiled(standard ${target})
    endif()
    target_link_options(${target} PRIVATE "LINKER:--version-script=${exports}" "LINKER:--gc-sections")
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${output_dir}")
endfunction()
