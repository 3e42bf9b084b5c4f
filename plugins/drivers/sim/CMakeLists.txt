target_link_libraries(plugin_sim PRIVATE ZLIB::ZLIB)
