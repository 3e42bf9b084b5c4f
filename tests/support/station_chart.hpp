#pragma once

// The storage station's whole state chart, for its logic and for its compiled image alike.

#include "tests/support/boards.hpp"

namespace cellwright::test {

/// A person with a station and no host, who sees only its display.
class StationUser {
public:
    StationUser(sim::VirtualDevice& device, sim::StationCircuit& electronics, std::function<void()> cut_power)
        : circuit(electronics), pack(device.pack(0)), device_(device), cut_power_(std::move(cut_power)) {
        wait(2);
    }

    void wait(double span_s) {
        Bytes unheard;
        for (const double end_s = time_s_ + span_s; time_s_ < end_s;) device_.run_until(time_s_ += 0.1, unheard);
    }

    void press(const char* key, int times = 1) {
        for (int count = 0; count < times; ++count) device_.press(0, key);
        wait(0.1 * times + 0.5);
    }

    /// Within `most_s`.
    testing::AssertionResult sees(std::string_view text, double most_s = 6) {
        for (const double end_s = time_s_ + most_s; device_.display(0).find(text) == std::string::npos; wait(0.1)) {
            if (time_s_ > end_s)
                return testing::AssertionFailure() << "It shows [" << device_.display(0) << "], not " << text;
        }
        return testing::AssertionSuccess();
    }

    void set_soc(double soc) { pack.set_soc(std::array{soc}); }
    void cut_power() {
        cut_power_();
        wait(2.5);
    }

    sim::StationCircuit& circuit;
    sim::Pack& pack;

private:
    sim::VirtualDevice& device_;
    std::function<void()> cut_power_;
    double time_s_ = 0;
};

/// For a lipo cell of 600 mAh, not yet connected, on a station whose clock has never run.
inline void type_a_plan(StationUser& user) {
    ASSERT_TRUE(user.sees("Capacity"));
    user.press("down", 9);
    ASSERT_TRUE(user.sees(" 600 mAh"));
    user.press("ok");
    ASSERT_TRUE(user.sees("Keep above      | 50 %"));
    user.press("ok");
    ASSERT_TRUE(user.sees("Keep below      | 60 %"));
    user.press("ok", 2);
    ASSERT_TRUE(user.sees("Clock: year     |2026-01-01 00:00"));
    user.press("up");
    user.press("ok", 5);
    ASSERT_TRUE(user.sees("Ready by: year  |2027-01-31 00:00"));
    user.press("ok");
    user.press("up");
    ASSERT_TRUE(user.sees("2027-02-28 00:00"));
    user.press("ok", 4);
}

inline void walk_the_state_chart(StationUser& user) {
    constexpr const char* keeping = "A|2027-02-28 00:00";
    user.pack.inject({sim::FaultKind::disconnect});
    ASSERT_NO_FATAL_FAILURE(type_a_plan(user));
    EXPECT_NEAR(user.circuit.clock.unix_s, 1'798'761'600, 10);
    ASSERT_TRUE(user.sees("No battery"));

    user.set_soc(find_chemistry("lipo")->ocv.soc(2.8));
    user.pack.repair();
    ASSERT_TRUE(user.sees("Deep discharge"));
    user.set_soc(0.3);
    ASSERT_TRUE(user.sees(keeping));
    user.wait(1);
    EXPECT_EQ(user.pack.current_a(), 0);

    user.set_soc(0.05);
    ASSERT_TRUE(user.sees("Charging"));
    EXPECT_NEAR(user.pack.current_a(), 0.1, 0.003);

    user.pack.cell(0).set_temperature(31);
    ASSERT_TRUE(user.sees("Too hot or cold"));
    user.pack.cell(0).set_temperature(29);
    user.wait(3);
    EXPECT_EQ(user.pack.current_a(), 0);
    user.pack.cell(0).set_temperature(25);
    ASSERT_TRUE(user.sees("Charging"));

    user.cut_power();
    ASSERT_TRUE(user.sees("Charging"));
    user.set_soc(0.5);
    ASSERT_TRUE(user.sees("Saturating"));
    ASSERT_TRUE(user.sees(keeping));

    user.circuit.clock.ticking = false;
    user.set_soc(0.05);
    ASSERT_TRUE(user.sees("Clock: year"));
    EXPECT_EQ(user.pack.current_a(), 0);
    user.circuit.clock.ticking = true;
    user.set_soc(0.5);
    ASSERT_TRUE(user.sees(keeping, 10));

    user.circuit.clock.unix_s += 57.5 * day_s;
    ASSERT_TRUE(user.sees("Charging"));
    user.set_soc(0.995);
    ASSERT_TRUE(user.sees("Saturating"));
    user.wait(2.5);
    EXPECT_NEAR(user.pack.current_a(), 0.015, 0.002);
    ASSERT_TRUE(user.sees("Ready", 300));
    EXPECT_EQ(user.pack.current_a(), 0);
    EXPECT_NEAR(user.pack.cells()[0].ocv_v(), 4.2, 0.006);
    EXPECT_LT(user.pack.truth().max_cell_v, 4.215);

    user.cut_power();
    ASSERT_TRUE(user.sees("Ready"));
    user.press("back");
    ASSERT_TRUE(user.sees("Capacity"));
}

}  // namespace cellwright::test
