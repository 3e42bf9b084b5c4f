cellwright_library(sim cellwright_sdk Boost::headers ZLIB::ZLIB)
