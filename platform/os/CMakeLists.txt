cellwright_library(os cellwright_battery Threads::Threads)
