# Apart from cellwright_battery, so that plugins need none of these libraries.
cellwright_library(native_formats cellwright_battery)
target_link_libraries(cellwright_native_formats PRIVATE PkgConfig::libzip PkgConfig::zlib PkgConfig::expat)
