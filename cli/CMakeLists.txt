cellwright_library(cli cellwright_bench cellwright_tools cellwright_conversions
                   cellwright_store CLI11::CLI11)
target_compile_definitions(cellwright_cli PRIVATE CELLWRIGHT_VERSION="${PROJECT_VERSION}")
cellwright_program(cellwright cellwright_cli)
