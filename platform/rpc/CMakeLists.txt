cellwright_library(rpc cellwright_access cppzmq spdlog::spdlog)
target_link_libraries(cellwright_rpc PRIVATE gRPC::grpc++_reflection CLI11::CLI11)
target_compile_definitions(cellwright_rpc PUBLIC CELLWRIGHT_VERSION="${PROJECT_VERSION}")
