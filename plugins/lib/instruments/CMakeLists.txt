# What the drivers of bench instruments share.
cellwright_library(instruments cellwright_sdk)
