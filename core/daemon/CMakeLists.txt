cellwright_library(daemon cellwright_bench cellwright_config cellwright_conversions cellwright_client cppzmq Threads::Threads)
target_link_libraries(cellwright_daemon PUBLIC spdlog::spdlog PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB)
target_compile_definitions(cellwright_daemon PUBLIC CELLWRIGHT_VERSION="${PROJECT_VERSION}")
cellwright_program(cellwright-core cellwright_daemon gRPC::grpc++_reflection CLI11::CLI11)
