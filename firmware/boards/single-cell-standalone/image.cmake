# The internal 8 MHz, the EEPROM kept through an erase, and brown-out detection at 4.3 V.
avr_image(PART attiny461 FAMILY tiny CLOCK_HZ 8000000 FLASH_BYTES 4096 RAM_BYTES 256 FUSES lfuse=0xE2 hfuse=0xD4)
