cellwright_library(engine cellwright_sdk)
target_compile_definitions(cellwright_engine PRIVATE BOOST_DLL_USE_STD_FS)
target_link_libraries(cellwright_engine PRIVATE Boost::headers ${CMAKE_DL_LIBS})
