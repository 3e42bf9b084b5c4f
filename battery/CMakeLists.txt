add_subdirectory(formats/native)
cellwright_library(battery)
target_link_libraries(cellwright_battery PRIVATE Boost::headers)
