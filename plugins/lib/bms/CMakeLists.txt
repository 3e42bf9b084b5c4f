# The host's side of the BMS's port, for its driver, its virtual board and its command.
cellwright_library(bms_port cellwright_sdk)
