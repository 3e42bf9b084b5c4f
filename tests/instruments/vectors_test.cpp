// Published traffic, and each protocol's quirks, with no emulator of ours in between.

#include "plugins/drivers/ebc/frames.hpp"
#include "plugins/lib/modbus/modbus.hpp"
#include "tests/instruments/instruments.hpp"

namespace cellwright::test {
namespace {

using testing::Contains;
using testing::Not;

/// Registers that stay as they are, unless they are written.
Scripted::Answer with_registers(const std::map<size_t, uint16_t>& first) {
    return [registers = first](const std::string& request) mutable -> std::string {
        if (request.empty()) return "";
        const size_t address = modbus::word_at(request, 2);
        const size_t count = request[1] == 6 ? 1 : modbus::word_at(request, 4);
        std::string reply =
            request[1] == 3 ? request.substr(0, 2) + static_cast<char>(2 * count) : request.substr(0, 6);
        for (size_t index = 0; index < count; ++index) {
            if (request[1] == 3) modbus::put_word(reply, registers[address + index]);
            if (request[1] != 3)
                registers[address + index] = modbus::word_at(request, request[1] == 6 ? 4 : 7 + 2 * index);
        }
        return modbus::with_check(reply);
    };
}

Scripted::Answer with_texts(const std::map<std::string, std::string>& replies) {
    return [replies](const std::string& request) { return replies.contains(request) ? replies.at(request) : ""; };
}

TEST(Vectors, ModbusFrames) {
    EXPECT_EQ(modbus::read_request(1, 82, 2), from_hex("01 03 00 52 00 02 65 DA"));
    EXPECT_EQ(modbus::read_request(1, 0, 42), from_hex("01 03 00 00 00 2A C4 15"));
    EXPECT_EQ(modbus::read_request(1, 2, 2), from_hex("01 03 00 02 00 02 65 CB"));
    EXPECT_EQ(modbus::write_request(1, 8, {420}), from_hex("01 06 00 08 01 A4 08 23"));
    const auto values = [](const char* reply) {
        return modbus::reply_to(modbus::read_request(1, 82, 2), from_hex(reply)).value_or(modbus::Reply{}).values;
    };
    EXPECT_THAT(values("01 03 04 07 D0 00 DC FB 27"), ElementsAre(2000, 220));
    EXPECT_THAT(values("01 01 03 04 01 F4 13 88 B7 6B 00"), ElementsAre(500, 5000));
    for (const char* damaged : {"01 03 04 07 D0 00 DC FB", "01 03 04 07 D1 00 DC FB 27", "01 03 04 07"})
        EXPECT_THAT(values(damaged), IsEmpty());
}

TEST(Vectors, ACapturedRd6024IsReadAndSwitchedOff) {
    Scripted riden("riden", with_registers({{0, 0xEB51},
                                            {3, 0x008A},
                                            {5, 0x002C},
                                            {7, 0x0070},
                                            {8, 0x03E8},
                                            {9, 0x00D2},
                                            {10, 0x03E6},
                                            {14, 0x1A84},
                                            {18, 1},
                                            {34, 1},
                                            {35, 0x59},
                                            {36, 1},
                                            {37, 0x81}}));
    EXPECT_EQ(riden.port().details["model"], "Riden RD6024");
    EXPECT_THAT(riden.port().details["version"], HasSubstr("firmware 1.38"));
    EXPECT_DOUBLE_EQ(riden.port().reading.voltage_v, 9.98);
    EXPECT_FALSE(is_known(riden.port().reading.temperature_c));
    EXPECT_THAT(riden.requests, Contains(from_hex("01 06 00 12 00 00 29 CF")));
    EXPECT_THAT(riden.device.notes.at(0).message, HasSubstr("found on"));
    riden.run_for(3, driving(2.1, 10), "lifepo4 3s 5Ah protected");
    EXPECT_THAT(riden.requests, Contains(modbus::write_request(1, 8, {0x03E8, 0x00D2})));
    EXPECT_THAT(riden.requests, Contains(from_hex("01 03 00 52 00 02 65 DA")));
    EXPECT_THAT(riden.requests, Contains(from_hex("01 06 00 12 00 01 E8 0F")));
}

TEST(Vectors, EachRidenIsScaledByItsIdAndAnUnknownOneIsLeftAlone) {
    for (const auto& [id, range, volt, ampere] : std::vector<std::array<uint16_t, 4>>{{60060, 0, 100, 1000},
                                                                                      {60064, 0, 100, 1000},
                                                                                      {60065, 0, 1000, 10000},
                                                                                      {60066, 0, 100, 1000},
                                                                                      {60124, 0, 100, 100},
                                                                                      {60125, 0, 1000, 10000},
                                                                                      {60129, 1, 1000, 1000},
                                                                                      {60189, 0, 100, 100},
                                                                                      {60249, 0, 100, 100},
                                                                                      {60301, 0, 100, 100}}) {
        Scripted riden("riden", with_registers({{0, id}, {20, range}, {10, 3 * volt}, {35, 21}}));
        riden.run_for(3, driving(1, 4), one_cell);
        EXPECT_THAT(riden.requests, Contains(modbus::write_request(1, 8, {static_cast<uint16_t>(4 * volt), ampere})))
            << id;
        EXPECT_EQ(riden.port().reading.temperature_c, 21);
    }
    for (const auto& [address, id] : {std::pair(0, 60067), std::pair(0, 60240), std::pair(11, 5020)}) {
        Scripted riden("riden", with_registers({{address, id}}));
        riden.run_for(3, driving(1, 4), one_cell);
        EXPECT_THAT(riden.device.failure(), HasSubstr(concat("id is ", id)));
        for (const std::string& request : riden.requests) EXPECT_EQ(request[1], 3);
    }
}

TEST(Vectors, ADps5005AndItsOptionsThatWouldSwitchItOn) {
    Scripted dps("riden", with_registers({{11, 5005}, {2, 0x01F4}, {3, 0x1388}, {0x57, 1}}));
    EXPECT_DOUBLE_EQ(dps.port().reading.voltage_v, 5);
    EXPECT_DOUBLE_EQ(dps.port().reading.current_a, 5);
    dps.run_for(3, driving(1, 8.4), "lipo 2s 1Ah protected");
    EXPECT_THAT(dps.requests, testing::IsSupersetOf(
                                  {modbus::write_request(1, 0x56, {0, 0}), modbus::write_request(1, 0x52, {890, 2250}),
                                   modbus::write_request(1, 0, {840, 1000}), modbus::write_request(1, 9, {1})}));
}

TEST(Vectors, KoradsHaveStrayBytesAndAStatusOfZero) {
    for (const char* id :
         {"KORADKA3005PV2.0\x01", "KORAD KA3005P V5.8 SN:03379314", "TENMA 72-2540 V2.1\xBC", "RND 320-KA3005P V5.5"}) {
        Scripted korad("korad", with_texts({{"*IDN?", id},
                                            {"STATUS?", {'\0'}},
                                            {"VOUT1?", "03.87"},
                                            {"IOUT1?", "0.000"},
                                            {"VSET1?", "04.20"},
                                            {"ISET1?", "1.000K"}}));
        EXPECT_DOUBLE_EQ(korad.port().reading.voltage_v, 3.87) << id;
        korad.requests.clear();
        korad.run_for(2, driving(1, 4.2), one_cell);
        const auto first = std::ranges::find(korad.requests, "OCP0");
        ASSERT_GE(korad.requests.end() - first, 7);
        EXPECT_THAT(std::vector(first, first + 7),
                    ElementsAre("OCP0", "VSET1:04.20", "ISET1:1.000", "OVP1", "VSET1?", "ISET1?", "OUT1"));
    }
    EXPECT_THAT(Scripted("korad", with_texts({{"*IDN?", "KORAD KA3010P"}})).device.failure(), HasSubstr("KA3010P"));
}

TEST(Vectors, ASettingThatDoesNotReadBackKeepsTheOutputOff) {
    Scripted korad("korad", with_texts({{"*IDN?", "KORADKA3005P"},
                                        {"STATUS?", {'\0'}},
                                        {"VOUT1?", "03.87"},
                                        {"IOUT1?", "0.000"},
                                        {"VSET1?", "12.00"},
                                        {"ISET1?", "1.000"}}));
    korad.run_for(10, driving(1, 4.2), one_cell);
    EXPECT_THAT(korad.requests, Not(Contains("OUT1")));
    EXPECT_EQ(korad.port().reading.fault_code, "setting-refused");
    EXPECT_THAT(korad.port().reading.fault_message, HasSubstr("12 V, not 4.2 V"));
}

TEST(Vectors, ScpiStatusWordsAndBytesAfterTheLine) {
    const auto supply = with_texts({{"*IDN?\n", "Siglent Technologies,SPD3303X,1,1\n"}, {"SYST:STAT?\n", "0x0224\n"}});
    EXPECT_THAT(Scripted("scpi", supply, {{"outputs", "2"}}).device.notes.at(0).message, HasSubstr("found on"));
    EXPECT_THAT(Scripted("scpi", supply).device.notes.at(0).message, Not(HasSubstr("found on")));
    Scripted load("scpi", with_texts({{"*IDN?\n", "RIGOL TECHNOLOGIES,DL3021,1,1\n"},
                                      {":INP:STAT?\n", "0\n"},
                                      {":MEAS:VOLT?\n", "0.000067\n0"},
                                      {":MEAS:CURR?\n", "0.5\r\n"}}));
    EXPECT_DOUBLE_EQ(load.port().reading.voltage_v, 0.000067);
    EXPECT_DOUBLE_EQ(load.port().reading.current_a, -0.5);
}

TEST(Vectors, ADp800ThatKnowsOnlyThePublishedCommandsIsStarted) {
    std::map<std::string, std::string> kept{{"*IDN", "RIGOL TECHNOLOGIES,DP832,1,00.01.16"}, {":OUTP", "OFF"}};
    const std::set<std::string> read_back{":SOUR:VOLT", ":SOUR:CURR",    ":OUTP:OVP:VAL",
                                          ":OUTP:OVP",  ":OUTP:OCP:VAL", ":OUTP:OCP"};
    const std::set<std::string> only_set{":INST:NSEL",    ":OUTP:OVP:CLEAR", ":OUTP:OCP:CLEAR", ":DELAY:GROUPS",
                                         ":DELAY:CYCLES", ":DELAY:ENDSTATE", ":DELAY:PARAMETER"};
    int errors = 0;
    const auto next_error = [&]() -> std::string {
        if (errors == 0) return "0,\"No error\"\n";
        --errors;
        return "-113,\"Undefined header\"\n";
    };
    Scripted supply("scpi", [&](const std::string& request) -> std::string {
        const std::string line(trim(request));
        const std::string header = line.substr(0, line.find_first_of(" ?"));
        const bool asks = line.find('?') != std::string::npos;
        if (asks && header == ":SYST:ERR") return next_error();
        if (asks && header == ":MEAS:ALL") return kept[":OUTP"] == "ON" ? "3.8,1.0,3.8\n" : "3.7,0,0\n";
        if (asks && kept.contains(header)) return kept[header] + '\n';
        if (line == ":DELAY ON" || line == ":OUTP CH1,OFF") {
            kept[":OUTP"] = line.ends_with("ON") ? "ON" : "OFF";
        } else if (!asks && read_back.contains(header)) {
            kept[header] = line.substr(header.size() + 1);
        } else if (!line.empty() && (asks || !only_set.contains(header))) {
            ++errors;
        }
        return "";
    });
    supply.run_for(7, driving(1, 4.2), one_cell);
    EXPECT_EQ(supply.port().reading.current_a, 1);
    supply.run_for(60, driving(1, 4.2), one_cell);
    EXPECT_EQ(supply.port().reading.fault_code, "");
    EXPECT_EQ(kept[":OUTP"], "ON");
}

TEST(Vectors, EbcFrames) {
    using enum ebc::Command;
    for (const auto& [made, hex] : {std::pair(ebc::frame(connect), "FA 05 00 00 00 00 00 00 05 F8"),
                                    {ebc::frame(stop), "FA 02 00 00 00 00 00 00 02 F8"},
                                    {ebc::frame(discharge, {35, 250, 15}), "FA 01 00 23 01 0A 00 0F 26 F8"},
                                    {ebc::frame(discharge_power, {11, 260, 11}), "FA 11 00 0B 01 14 00 0B 04 F8"},
                                    {ebc::frame(charge, {100, 410, 10}), "FA 21 00 64 01 AA 00 0A E4 F8"},
                                    {ebc::frame(charge, {100, 420, 10}), "FA 21 00 64 01 B4 00 0A 0A F8"},
                                    {ebc::frame(adjust_discharge, {20, 330, 0}), "FA 07 00 14 01 5A 00 00 48 F8"},
                                    {ebc::frame(minute, {1}), "FA 0A 00 01 00 00 00 00 0B F8"}})
        EXPECT_EQ(made, from_hex(hex));
    EXPECT_DOUBLE_EQ(ebc::ranged_value(0x80 | 12, 168), 10);
    EXPECT_DOUBLE_EQ(ebc::ranged_value(0xE6, 48), 200);
    for (const char* check : {"FA", "0A"})
        EXPECT_TRUE(
            ebc::last_report(from_hex(concat("FA 0A 00 23 10 64 00 00 00 00 00 23 01 8C 00 00 09 ", check, " F8"))));
}

TEST(Vectors, ACapturedEbcReportAndASiblingThatIsRefused) {
    Scripted tester("ebc", with_texts({{"", from_hex("F8 FA 0A 00 23 10 1C 00 00 00 00 00 23 01 8C 00 00 09 82 F8")}}));
    EXPECT_DOUBLE_EQ(tester.port().reading.voltage_v, 3.868);
    EXPECT_DOUBLE_EQ(tester.port().reading.current_a, -0.35);
    EXPECT_THAT(tester.requests, Contains(ebc::frame(ebc::Command::stop)));
    EXPECT_EQ(tester.port().reading.fault_code, "stuck-on");
    Scripted a05("ebc", with_texts({{"", from_hex("FA 0A 00 23 10 1C 00 00 00 00 00 23 01 8C 00 00 05 8E F8")}}));
    EXPECT_THAT(a05.device.failure(), HasSubstr("model byte is 5"));
}

TEST(Vectors, OneWireFiles) {
    const auto probe = [](const std::string& first_line) {
        Scripted it("probe", with_texts({{"w1_slave", first_line + "\n82 01 4b 46 7f ff 0c 10 e1 t=24125\n" + '\0'}}));
        const double temperature_c = it.port().reading.temperature_c;
        return is_known(temperature_c) ? concat(temperature_c) : it.device.failure();
    };
    EXPECT_EQ(probe("82 01 4b 46 7f ff 0c 10 e1 : crc=e1 YES"), "24.125");
    EXPECT_EQ(probe("ac 01 4b 46 7f ff 04 10 86 : crc=86 YES"), "26.75");
    EXPECT_THAT(probe("50 05 4b 46 7f ff 0c 10 1c : crc=1c YES"), HasSubstr("did not convert"));
    EXPECT_THAT(probe("ff ff ff ff ff ff ff ff ff : crc=c9 NO"), HasSubstr("checksum"));
    EXPECT_THAT(probe("00 00 00 00 00 00 00 00 00 : crc=00 YES"), HasSubstr("shorted"));
    EXPECT_THAT(probe("24125"), HasSubstr("no w1_slave"));
}

const std::string own_profile = R"(format = 1
kind = "supply"
[[model]]
name = "Bench 1"
identity = "BENCH,B1"
outputs = { voltage = "20V", current = "2A" }
[commands]
voltage = { set = "V {voltage}", ask = "V?" }
current = { set = "I {current}", ask = "I?" }
on = "GO"
off = "HALT"
measure = "BOTH?"
is_on = "RUNS?"
)";

TEST(Profile, AUsersOwnDrivesAnInstrumentThatWeDoNotShip) {
    const TemporaryFolder folder;
    const auto bench = with_texts({{"*IDN?\n", "Bench,B1,7,1.0\n"},
                                   {"RUNS?\n", "OFF\n"},
                                   {"BOTH?\n", "+3.9E+00V,0A\n"},
                                   {"V?\n", "4.2\n"},
                                   {"I?\n", "0.5\n"}});
    EXPECT_THAT(Scripted("scpi", bench).device.failure(), HasSubstr("no profile fits"));
    Scripted it("scpi", bench, {{"profiles", folder.write("mine.toml", own_profile).parent_path()}});
    EXPECT_DOUBLE_EQ(it.port().reading.voltage_v, 3.9);
    it.run_for(2, driving(0.5, 4.2), one_cell);
    EXPECT_THAT(it.requests, testing::IsSupersetOf({"V 4.2\n", "I 0.5\n", "GO\n"}));
}

TEST(Profile, AMistakeIsNamedWithItsLine) {
    const TemporaryFolder folder;
    for (const auto& [right, wrong, message] : std::vector<std::array<std::string, 3>>{
             {"format = 1", "format = 2", "mine.toml:1: this Cellwright reads format 1"},
             {"off =", "of =", "mine.toml:11: there is no key \"of\""},
             {"{current}", "{amps}", "mine.toml:9: \"I {amps}\" has an unknown placeholder"},
             {", ask = \"V?\"", "", "mine.toml:8: voltage needs"},
             {"\"2A\"", "\"2V\"", "mine.toml:6: current: "},
             {"\"GO\"", "\"GO\\nCAL\"", "mine.toml:10: this must be one line"},
             {"kind =", "own_timer = \"1h\"\nkind =", "mine.toml:2: own_timer needs"}}) {
        std::string text = own_profile;
        const std::string file = folder.write("mine.toml", text.replace(text.find(right), right.size(), wrong));
        EXPECT_THAT(refusal_of([&] { Scripted("scpi", with_texts({}), {{"profiles", file}}); }), HasSubstr(message));
    }
}

}  // namespace
}  // namespace cellwright::test
