# Brown-out detection at 2.8 V, and the EEPROM kept through an erase.
avr_image(PART atxmega128a3u FAMILY xmega CLOCK_HZ 32000000 FLASH_BYTES 131072 RAM_BYTES 8192 FUSES fuse5=0xE1)
