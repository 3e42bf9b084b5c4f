cellwright_library(sim cellwright_sdk cellwright_bms_port Boost::headers PkgConfig::libdeflate)
target_link_libraries(cellwright_sim PRIVATE Eigen3::Eigen)
set_source_files_properties(fit/least_squares.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
