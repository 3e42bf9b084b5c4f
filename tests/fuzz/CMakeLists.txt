file(GLOB sources CONFIGURE_DEPENDS *.cpp)

add_library(fuzz_support INTERFACE)
target_compile_definitions(fuzz_support INTERFACE PLUGIN_FOLDER="${CELLWRIGHT_PLUGIN_DIR}")

if(NOT CELLWRIGHT_FUZZ)
    # Never built. It puts the fuzzers among the units that .ci/lint checks.
    add_library(fuzzers_to_lint OBJECT EXCLUDE_FROM_ALL ${sources})
    cellwright_warnings(fuzzers_to_lint)
    set_target_properties(fuzzers_to_lint PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(fuzzers_to_lint PRIVATE fuzz_support cellwright_sim cellwright_http)
    return()
endif()

add_library(fuzz_entry OBJECT fuzzer.cpp)
cellwright_warnings(fuzz_entry)
target_link_libraries(fuzz_entry PUBLIC fuzz_support cellwright_battery)

add_library(fuzz_conversation STATIC conversation.cpp)
cellwright_warnings(fuzz_conversation)
target_link_libraries(fuzz_conversation PUBLIC fuzz_support cellwright_engine cellwright_sim)

add_library(fuzz_native_files STATIC native_files.cpp)
cellwright_warnings(fuzz_native_files)
target_link_libraries(fuzz_native_files PUBLIC cellwright_native_formats PkgConfig::zlib)

# The program fuzz_NAME of NAME_fuzzer.cpp. SOURCES are taken from a library that would be slow to build whole.
function(cellwright_fuzzer name)
    cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES;PLUGINS" ${ARGN})
    list(TRANSFORM arg_SOURCES PREPEND "${PROJECT_SOURCE_DIR}/")
    add_executable(fuzz_${name} ${name}_fuzzer.cpp ${arg_SOURCES})
    cellwright_warnings(fuzz_${name})
    target_link_libraries(fuzz_${name} PRIVATE fuzz_entry ${arg_LIBRARIES})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    foreach(plugin IN LISTS arg_PLUGINS)
        add_dependencies(fuzz_${name} plugin_${plugin})
    endforeach()
endfunction()

set(boards pack-charger single-cell storage-station supply-charger)
cellwright_fuzzer(quantity)
cellwright_fuzzer(spec)
cellwright_fuzzer(sheet)
cellwright_fuzzer(steps LIBRARIES cellwright_engine PLUGINS steps)
foreach(name log archive ardupilot mpr nda ndax osd xlsx)
    cellwright_fuzzer(${name} LIBRARIES fuzz_native_files)
endforeach()
cellwright_fuzzer(chunk SOURCES services/logger/store/chunk.cpp LIBRARIES PkgConfig::zstd)
cellwright_fuzzer(journal SOURCES core/daemon/journal.cpp
                  LIBRARIES cellwright_os cellwright_client spdlog::spdlog PkgConfig::libdeflate)
cellwright_fuzzer(tag SOURCES services/token/card.cpp services/token/ndef.cpp services/token/tag.cpp
                              services/token/readers/pn532.cpp
                  LIBRARIES cellwright_messages)
cellwright_fuzzer(http LIBRARIES cellwright_http)
cellwright_fuzzer(boards LIBRARIES fuzz_conversation PLUGINS ${boards})
cellwright_fuzzer(firmware LIBRARIES fuzz_conversation PLUGINS ${boards} bms)
cellwright_fuzzer(instruments LIBRARIES fuzz_conversation PLUGINS ebc korad riden)
cellwright_fuzzer(scpi LIBRARIES fuzz_conversation PLUGINS scpi)
cellwright_fuzzer(monitors LIBRARIES fuzz_conversation PLUGINS bms probe sim)
