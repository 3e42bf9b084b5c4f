cmake_minimum_required(VERSION 3.25)
project(cellwright VERSION 0.1.0 LANGUAGES C CXX)

option(CELLWRIGHT_WERROR "Treat warnings as errors" OFF)
option(CELLWRIGHT_TESTS "Build the tests and benchmarks" ON)
option(CELLWRIGHT_FIRMWARE "Build the firmware images" ON)
option(CELLWRIGHT_FUZZ "Build the fuzzers in place of the tests, which needs Clang" OFF)
option(CMAKE_UNITY_BUILD "Compile each target's files together, which is several times faster from cold" ON)
set(CELLWRIGHT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 99)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# A precompiled header serves only code that is compiled in the same way, so programs take the libraries' option.
set(CMAKE_CXX_COMPILE_OPTIONS_PIE -fPIC)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)
add_compile_options(-ffunction-sections -fno-math-errno)
# GCC collects its garbage only above 800 MB, in place of 128, which saves a tenth of its time.
add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=ggc-min-heapsize=800000>)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    # Without these two, ccache stores nothing that uses a precompiled header.
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros "${CCACHE_PROGRAM}")
    add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fpch-preprocess>)
endif()

if(CELLWRIGHT_FUZZ)
    set(CELLWRIGHT_SANITIZE fuzzer-no-link,address,undefined)
    set(CELLWRIGHT_TESTS OFF)
    set(CELLWRIGHT_FIRMWARE OFF)
    # Clang reports a deprecation inside GCC 12's own stable_sort.
    add_compile_options(-Wno-deprecated-declarations)
endif()

if(CELLWRIGHT_SANITIZE)
    set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -DNDEBUG -D_GLIBCXX_ASSERTIONS")
    add_compile_options(-fsanitize=${CELLWRIGHT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    # Instrumented, the standard library itself sets this warning off.
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    # Protobuf's headers change their layout if they notice ThreadSanitizer, and the installed library's has not.
    add_compile_options(-U__SANITIZE_THREAD__)
    add_link_options(-fsanitize=${CELLWRIGHT_SANITIZE})
endif()

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(cppzmq CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED)
find_package(Protobuf MODULE REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(javascriptcore REQUIRED IMPORTED_TARGET javascriptcoregtk-4.1)
foreach(name expat libcurl libdeflate libmosquitto libpq libsystemd libzip zlib)
    pkg_check_modules(${name} REQUIRED IMPORTED_TARGET ${name})
endforeach()
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)
pkg_check_modules(pcsclite REQUIRED IMPORTED_TARGET libpcsclite)
pkg_check_modules(qrencode REQUIRED IMPORTED_TARGET libqrencode)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

include(cmake/Targets.cmake)
add_custom_target(product COMMENT "Programs and plugins, without the tests")

cellwright_precompiled(standard)
add_subdirectory(battery)
add_subdirectory(firmware)
add_subdirectory(plugins)
add_subdirectory(sim)
add_subdirectory(proto)
add_subdirectory(platform)
add_subdirectory(core)
add_subdirectory(services/bridge)
add_subdirectory(services/logger)
add_subdirectory(services/token)
add_subdirectory(services/ui)
add_subdirectory(cli)

# These run once, or when a person asks, so optimising them costs far more time than it saves.
set(seldom_targets cellwright_access cellwright_cli cellwright_launcher cellwright_token cellwright_tools)
set(config_targets cellwright_config cellwright_core_config)
# These only pass calls on.
set(relay_targets cellwright_bridge cellwright_http cellwright_rpc cellwright_ui)
# These handle every sample.
set(sample_targets cellwright_client cellwright_conversions cellwright_daemon cellwright_logger cellwright_store)
if(CELLWRIGHT_SANITIZE)
    # Instrumented, they all take minutes to optimise, and the tests spend little time in them.
    set_property(TARGET ${seldom_targets} ${config_targets} ${relay_targets} ${sample_targets} cellwright_messages
                 APPEND PROPERTY COMPILE_OPTIONS -O0)
else()
    # A precompiled header that was optimised cannot serve -O0.
    set_property(TARGET ${seldom_targets} APPEND PROPERTY COMPILE_OPTIONS -Og)
    set_property(TARGET ${config_targets} ${relay_targets} cellwright_messages APPEND PROPERTY COMPILE_OPTIONS -O1)
endif()

cellwright_precompiled(rpc cellwright_messages nlohmann_json::nlohmann_json spdlog::spdlog)
cellwright_use_precompiled(rpc ${seldom_targets} ${relay_targets} ${sample_targets})

include(cmake/Sdk.cmake)
add_subdirectory(deploy)

if(CELLWRIGHT_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(CELLWRIGHT_TESTS OR CELLWRIGHT_FUZZ)
    add_subdirectory(tests/fuzz)
endif()
