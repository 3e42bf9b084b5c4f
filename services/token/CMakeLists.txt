cellwright_library(token cellwright_rpc cppzmq Threads::Threads)
target_link_libraries(cellwright_token PRIVATE PkgConfig::pcsclite PkgConfig::qrencode)
cellwright_program(cellwright-token cellwright_token)
