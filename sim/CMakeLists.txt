cellwright_library(sim cellwright_sdk Boost::headers ZLIB::ZLIB)
target_link_libraries(cellwright_sim PRIVATE Eigen3::Eigen)
set_source_files_properties(fit/fit.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
