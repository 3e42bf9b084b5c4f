add_subdirectory(sdk)
add_subdirectory(lib/bms)
add_subdirectory(lib/boards)
add_subdirectory(lib/instruments)
add_custom_target(plugins)
add_dependencies(product plugins)

# Each folder is one plugin, named like the folder.
file(GLOB plugin_folders CONFIGURE_DEPENDS LIST_DIRECTORIES true algorithms/* drivers/*)
foreach(folder IN LISTS plugin_folders)
    cmake_path(GET folder FILENAME name)
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cpp" "${folder}/*.c")
    cellwright_plugin(plugin_${name} ${name} "${CELLWRIGHT_PLUGIN_DIR}" ${sources})
    add_dependencies(plugins plugin_${name})
    string(APPEND shipped "${name}.so\n")
    # Only a plugin that needs a further library has a build file of its own.
    if(EXISTS "${folder}/CMakeLists.txt")
        add_subdirectory("${folder}")
    endif()
endforeach()
# Only these are trusted to run in the core.
file(CONFIGURE OUTPUT "${CELLWRIGHT_PLUGIN_DIR}/shipped.txt" CONTENT "${shipped}")

add_subdirectory(script)
