cellwright_library(http cellwright_rpc Threads::Threads)
target_link_libraries(cellwright_http PRIVATE Boost::headers OpenSSL::SSL)
