find_package(GTest CONFIG REQUIRED)
find_package(benchmark CONFIG REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
find_program(SYSTEM_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH REQUIRED)
include(GoogleTest)

set(test_plugins "${PROJECT_BINARY_DIR}/test-plugins")
# The first is built against the header of ABI 1 alone, as it was then. Never renew that copy.
foreach(name plain future)
    add_library(test_plugin_${name} MODULE fixtures/abi-v1/plain_plugin.c)
    target_include_directories(test_plugin_${name} PRIVATE fixtures/abi-v1)
    set_target_properties(test_plugin_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${test_plugins}")
endforeach()
target_compile_definitions(test_plugin_future PRIVATE CLAIMED_ABI=99)
foreach(name rogue crashing)
    cellwright_plugin(test_plugin_${name} ${name} "${test_plugins}" fixtures/rogue_plugin.c)
    set_target_properties(test_plugin_${name} PROPERTIES UNITY_BUILD OFF)
endforeach()
target_compile_definitions(test_plugin_crashing PRIVATE CRASHES_ON_LOAD)
foreach(name series_algorithm series_probe)
    cellwright_plugin(test_plugin_${name} ${name} "${test_plugins}/series" fixtures/series_plugin.c)
    set_target_properties(test_plugin_${name} PROPERTIES UNITY_BUILD OFF)
endforeach()
target_compile_definitions(test_plugin_series_probe PRIVATE IS_DRIVER)
add_library(test_stuck_open MODULE fixtures/stuck_open.c)
target_compile_definitions(test_stuck_open PRIVATE _GNU_SOURCE)
set_target_properties(test_stuck_open PROPERTIES PREFIX "" OUTPUT_NAME stuck_open C_VISIBILITY_PRESET default UNITY_BUILD OFF
                                                 LIBRARY_OUTPUT_DIRECTORY "${test_plugins}/preload")

add_library(test_support INTERFACE)
target_link_libraries(test_support INTERFACE cellwright_isolation)
target_compile_definitions(test_support INTERFACE BUILD_FOLDER="${PROJECT_BINARY_DIR}" TEST_PLUGIN_FOLDER="${test_plugins}"
                                                  FIXTURE_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")

cellwright_precompiled(tests GTest::gmock)
target_compile_options(precompiled_tests PRIVATE -O0 -pthread)

# One program of all the tests in these folders, which mirror the source tree.
function(cellwright_tests name)
    cmake_parse_arguments(arg "" "" "FOLDERS;LIBRARIES;LABELS" ${ARGN})
    list(TRANSFORM arg_FOLDERS APPEND "/*.cpp")
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${arg_FOLDERS})
    add_executable(${name} ${sources})
    cellwright_warnings(${name})
    # The tests' own code is not what takes the time, but optimising it would.
    target_compile_options(${name} PRIVATE -O0 -pthread)
    target_link_libraries(${name} PRIVATE test_support GTest::gmock_main ${arg_LIBRARIES})
    add_dependencies(${name} plugins test_plugin_plain test_plugin_future)
    gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                         PROPERTIES LABELS "${arg_LABELS}" TIMEOUT 3600 PROCESSORS 2)
endfunction()

cellwright_tests(domain_tests FOLDERS battery sim
                 LIBRARIES cellwright_core_config cellwright_native_formats ${RAPIDCHECK_LIBRARY} LABELS control)
cellwright_tests(job_tests FOLDERS plugins core/engine core/bench core/links
                 LIBRARIES cellwright_bench cellwright_core_config cellwright_links LABELS control)
cellwright_tests(instrument_tests FOLDERS instruments LIBRARIES cellwright_bench Boost::headers LABELS control)
cellwright_tests(daemon_tests FOLDERS platform core/daemon LIBRARIES cellwright_daemon LABELS threaded)

cellwright_tests(service_tests FOLDERS services LABELS services
                 LIBRARIES cellwright_logger cellwright_token cellwright_bench cellwright_core_config cellwright_conversions)

# Here the firmware's logic is compiled into the tests themselves, and runs for millions of ticks.
cellwright_tests(board_tests FOLDERS firmware LIBRARIES cellwright_bench Boost::headers LABELS control)
target_compile_options(board_tests PRIVATE -O1)
cellwright_use_precompiled(tests domain_tests job_tests instrument_tests daemon_tests service_tests)

if(CELLWRIGHT_FIRMWARE)
    find_library(SIMAVR_LIBRARY simavr REQUIRED)
    cellwright_tests(image_tests FOLDERS images LIBRARIES cellwright_bench ${SIMAVR_LIBRARY} elf LABELS images)
    target_compile_definitions(image_tests PRIVATE IMAGE_FOLDER="${PROJECT_BINARY_DIR}/firmware")
    add_dependencies(image_tests firmware)
    cellwright_use_precompiled(tests image_tests)
endif()

# The programs as users run them: real processes and sockets, on loopback. They mostly wait for the real clock, so they
# start first, and each takes one of a CPU's two slots where the others take both.
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(file IN LISTS system_tests)
    cmake_path(GET file STEM stem)
    add_test(NAME system.${stem} COMMAND "${SYSTEM_PYTHON}" -B -m pytest -q -p no:cacheprovider "${file}")
    set_tests_properties(system.${stem} PROPERTIES ENVIRONMENT "CELLWRIGHT_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 900 COST 100)
endforeach()

# The page in headless Chromium, against the same programs.
file(GLOB browser_tests CONFIGURE_DEPENDS browser/*.test.mjs)
foreach(file IN LISTS browser_tests)
    cmake_path(GET file STEM stem)
    add_test(NAME browser.${stem} COMMAND "${NODE_PROGRAM}" "${file}")
    set_tests_properties(browser.${stem} PROPERTIES ENVIRONMENT "CELLWRIGHT_BUILD=${PROJECT_BINARY_DIR}" TIMEOUT 900 PROCESSORS 2)
endforeach()

if(CELLWRIGHT_SANITIZE)
    return()
endif()
add_executable(benchmarks benchmarks/simulation_benchmark.cpp benchmarks/history_benchmark.cpp benchmarks/worker_benchmark.cpp)
cellwright_warnings(benchmarks)
target_link_libraries(benchmarks PRIVATE test_support cellwright_bench cellwright_logger cellwright_conversions GTest::gmock
                                         benchmark::benchmark)
add_executable(bare_timer benchmarks/bare_timer.cpp)
cellwright_warnings(bare_timer)
add_dependencies(benchmarks product test_plugin_plain bare_timer)
