// Logs of every format, to their last row. The first byte chooses what the user says about the log.

#include <numeric>

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

constexpr uint8_t by_column_numbers = 1;

LogOptions log_options_of(uint8_t choice) {
    LogOptions options;
    if ((choice & by_column_numbers) != 0) options = {{"1", "s"}, {"2"}, {"3", "mA"}};
    options.voltage_optional = (choice & 2U) != 0;
    options.may_guess = (choice & 4U) == 0;
    options.has_gaps = (choice & 8U) == 0;
    options.sign = static_cast<LogOptions::Sign>((choice >> 4U) % 3);
    return options;
}

void feed_log(std::string_view input) {
    const LogOptions options = log_options_of(take_choice(input));
    const TextSource source(input);
    std::optional<LogFile> log;
    if (accepts([&] { log.emplace(source, "log", options); }) && log) check_log(*log, options.voltage_optional);
    // Only this splits a log into flights, and guesses the header of one that is refused.
    if (!options.corrects() && (!log || log->summary().flight)) feed_file(input);
}

/// A charge and a discharge. In `row`, @ stands for a rising count, ~ for millivolts above 3 V, and ^ for the sign.
std::string log_of(std::string heading, std::string_view row) {
    for (int index = 0; index < 12; ++index) {
        for (const char letter : row) {
            if (letter == '@')
                heading += concat(10 + index);
            else if (letter == '~')
                heading += concat(900 - 100 * std::abs(index - 6));
            else if (letter == '^')
                heading += index > 6 ? "-" : "";
            else
                heading += letter;
        }
    }
    return heading;
}

std::string cheali_log() {
    std::string text;
    for (int row = 0; row < 4; ++row) {
        const std::string line = concat("$1;4;", 10 * row, ".0;", 4100 - row, ";1000;", 3 * row,
                                        ";0;0;0;0;12000;4100;0;0;0;0;0;0;0;0;0;0;0;0;0;0;0;");
        text += concat(line, std::accumulate(line.begin(), line.end(), 0, std::bit_xor()), "\n");
    }
    return text;
}

Seeds log_seeds() {
    const std::string bdf = log_of(
        "Test Time / s,Voltage / V,Current / A,Unix Time / s,Cycle Count / 1,Step Count / 1,Cell 1 Voltage / V\n",
        "@0,3.~,^1,1700000@00,1,@,3.~\n");
    std::string wide = "\xFF\xFE";
    for (const char letter : log_of("t/s\tU/mV\tI/mA\r\n", "@\t3~\t^500\r\n")) wide += {letter, 0};
    Seeds seeds{with_choice(by_column_numbers, log_of("", "@0 3.~ ^500\n"))};
    for (const std::string& text :
         {bdf,
          wide,
          log_of(log_of("Time (s),Voltage (V),Current (A)\n", "@.~,3.~,1\n"), "0.@,3.~,1\n"),
          cheali_log(),
          log_of("", "$1;1;@000;1;0;^100;12000;7~;@;300;250;3~;3~;0;0;0;0;55\r\n"),
          log_of("Pr\xFC"
                 "fung\n\nZeit;Spannung;Strom;Temp\nmin;V;mA;\xB0"
                 "F\n",
                 "@;3,~;500;77,5\n"),
          log_of("Date,Voltage (V),Current (A)\n", "\"06/03/2026 8:@:00 PM\",3.~,^1\n"),
          log_of("Date,Time,RxBt(V),Curr(A),Capa(mAh),LiPo1(V),TxBat(V)\n", "2025-03-20,23:@:00.5,3.~,1,~,3.~,7.9\n"),
          log_of("loopIteration, time (us), vbatLatest (V), amperageLatest (A)\n", "@, @000, 3.~, 1\n"),
          log_of("time(millisecond),datetime(utc),voltage(v),current(A),message\n",
                 "@00,2025-03-20 10:00:@,3.~,1,a,b\n"),
          log_of("\"Time,Voltage (V),Current,Capacity,Date Time\"\n", "\"@,3.~,^1,@,2025-03-20 10:@:00\"\n"),
          log_of("EB Tester\nTime(S),Cur(A),Vol(V)\n", "@,1.0,3.~\n"),
          log_of("EC-Lab ASCII FILE\nNb header lines : 3\nNs\ttime/s\tEwe/V\tI/mA\t(Q-Qo)/mA.h\n",
                 "0\t@0\t3,~E+000\t^360\t@\n"),
          log_of("~Basytec\n~Time[h] DataSet Line Command U[V] I[A] Ah[Ah] T1[C]\n", "0.@ @ 1 Charge 3.~ ^1 0.@ 25\n"),
          log_of("Novonix\n[Data]\nDate and Time,Run Time (h),Step Time (h),Current (A),Potential (V)\n",
                 "2024-09-20T22:@:34+02:00,0.@,0.@,^1,3.~\n"),
          log_of("Step,Status,Prog Time,Voltage,Current,AhAccu\n", "1,CHA,00:@:00.5,3.~,^1,0.@\n"),
          log_of("Rec#\tCyc#\tStep\tTestTime\tAmp-hr\tAmps\tVolts\tState\n", "@\t1\t2\t0d 00:@:00\t0.@\t1\t3.~\tD\n"),
          log_of("DataPoint,Step Type,Total Time,Current(A),Voltage(V),Chg. Cap.(Ah),DChg. Cap.(Ah),Date\n",
                 "@,CC Chg,0:@:00,^1,3.~,0.@,0,20.09.2024 20:@:34\n"),
          log_of("Cycle Index,Chg. Cap.(Ah)\n,Step Index,Step Type\n,,DataPoint,Total Time,Current(A),Voltage(V)\n"
                 "1,0.2\n,1,CC Chg\n",
                 ",,@,0:@:00,^1,3.~\n"),
          log_of("Data_Point,Test_Time,Step_Index,Cycle_Index,Current,Voltage,Charge_Capacity,Discharge_Capacity\n",
                 "@,@0,1,1,^3.6,3.~,0.@,0\n")})
        seeds.push_back(with_choice(0, text));
    return seeds;
}

const Fuzzer log_fuzzer(feed_log, log_seeds);

}  // namespace
}  // namespace cellwright::fuzz
