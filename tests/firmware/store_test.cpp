#include "firmware/logic/single_cell/standalone.hpp"
#include "tests/support/boards.hpp"

namespace cellwright::test {
namespace {

template <typename Record>
firmware::Store<Record> loaded(sim::Eeprom& eeprom) {
    firmware::Store<Record> store;
    store.load(eeprom);
    return store;
}

/// Gives false if the power went first.
bool save_identity(sim::Eeprom& eeprom, uint32_t identity, int most_writes = 1000, uint8_t rubbish = 0) {
    auto store = loaded<firmware::BoardRecord>(eeprom);
    store.record.identity = identity;
    for (store.save(); store.saving(); eeprom.let_eeprom_work(1)) {
        store.step(eeprom);
        if (--most_writes > 0) continue;
        eeprom.cut_eeprom_power(rubbish);
        return false;
    }
    return true;
}

TEST(Store, APowerCutAtAnyByteLeavesTheOldRecordOrTheNew) {
    sim::Eeprom eeprom;
    Dice dice(3);
    uint32_t stored = 0;
    // More than 256 saves, so that the sequence number wraps around.
    for (uint32_t identity = 1; identity < 3000; ++identity) {
        const bool finished = save_identity(eeprom, identity, static_cast<int>(1 + identity % 47),
                                            dice.pick<uint8_t>({0, 1, 0xFF, 0x7F}));
        const auto store = loaded<firmware::BoardRecord>(eeprom);
        const uint32_t found = store.record.identity;
        ASSERT_FALSE(store.foreign());
        ASSERT_TRUE(found == identity || (!finished && found == stored)) << identity;
        stored = found;
    }
}

void put_slot(sim::Eeprom& eeprom, size_t address, Bytes slot) {
    const uint16_t crc = boost::crc<16, 0x1021, 0xFFFF, 0, false, false>(slot.data(), slot.size());
    slot.insert(slot.end(), {static_cast<uint8_t>(crc >> 8U), static_cast<uint8_t>(crc)});
    std::ranges::copy(slot, &eeprom.bytes.at(address));
}

// These bytes are what format 1 wrote. Every later firmware must read them.
TEST(Store, ReadsFormatOne) {
    sim::Eeprom eeprom;
    put_slot(eeprom, 64, {1, 29, 7, 0x45, 0x33, 0x22, 0x11, 0x0B, 0x10, 0x80, 0xFF, 0xFF, 0xFF, 0xFF, 0x20, 0x80,
                          2, 0,  0, 0,    0,    0x80, 0,    0,    0,    0,    0xF0, 0x7F, 0,    1,    0,    0});
    put_slot(eeprom, 128, {1, 14, 1, 1, 0, 0x58, 2, 0x70, 0x0E, 0xDF, 0x0E, 0x68, 0x10, 0, 0, 0, 0x33});
    const firmware::BoardRecord board = loaded<firmware::BoardRecord>(eeprom).record;
    const auto line = [&](size_t index) {
        return std::pair(+board.calibration.lines[index].gain, +board.calibration.lines[index].offset);
    };
    EXPECT_EQ(std::pair(+board.identity, +board.calibration.measured), std::pair(0x11223345U, 0x0B));
    EXPECT_THAT((std::vector{line(0), line(1), line(2), line(3)}),
                ElementsAre(std::pair(32784, -1), std::pair(32800, 2), std::pair(32768, 0), std::pair(32752, 256)));

    using firmware::storage_station::PlanRecord;
    const PlanRecord kept = loaded<PlanRecord>(eeprom).record;
    EXPECT_EQ(kept.progress, PlanRecord::running);
    EXPECT_EQ(bytes_of(kept.plan), bytes_of(wire::StoragePlan{600, 3696, 3807, 4200, 0x33000000}));

    sim::Eeprom tiny;
    put_slot(tiny, 16, {1, 2, 1, 0x34, 0x82});
    EXPECT_EQ(+loaded<firmware::single_cell::ReferenceRecord>(tiny).record.gain, 0x8234);
}

TEST(Store, NeverOverwritesALaterFirmwaresFormat) {
    sim::Eeprom eeprom;
    put_slot(eeprom, 0, {2, 3, 1, 9, 9, 9});
    const auto before = eeprom.bytes;
    EXPECT_TRUE(loaded<firmware::BoardRecord>(eeprom).foreign());
    save_identity(eeprom, 5);
    EXPECT_EQ(eeprom.bytes, before);
}

}  // namespace
}  // namespace cellwright::test
