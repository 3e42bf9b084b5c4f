cellwright_library(sim cellwright_sdk ZLIB::ZLIB)
