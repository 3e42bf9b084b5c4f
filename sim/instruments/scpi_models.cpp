#include "battery/quantity.hpp"
#include "sim/instruments/makers.hpp"
#include "sim/instruments/scpi_instrument.hpp"

namespace cellwright::sim {
namespace {

class ScpiMeters : public ScpiInstrument {
protected:
    using ScpiInstrument::ScpiInstrument;

    /// Answers :MEAS, with currents as magnitudes.
    bool measure(const Request& request, int decimals) {
        if (!request.asks || !request.header.starts_with("MEAS:")) return false;
        const Output& output = outputs_[request.output];
        const std::array texts{decimal(output.shown_v, decimals), decimal(std::abs(output.shown_a), decimals),
                               decimal(std::abs(output.shown_v * output.shown_a), decimals)};
        const Table answers{{"MEAS:VOLT", texts[0]},
                            {"MEAS:CURR", texts[1]},
                            {"MEAS:POW", texts[2]},
                            {"MEAS:ALL", join({texts.begin(), texts.end()}, ",")}};
        if (answers.contains(request.header)) answer(answers.at(request.header));
        return answers.contains(request.header);
    }

    void drive_as_supply(size_t output) {
        Stage& stage = *outputs_[output].stage;
        stage.on = is_on(output, "OUTP");
        stage.voltage_v = number(output, "VOLT");
        stage.most_in_a = number(output, "CURR");
    }
    [[nodiscard]] bool limits_current(size_t output) const {
        return stage(output).current_a > 0 && stage(output).current_a >= stage(output).most_in_a;
    }
};

class VirtualDp800 final : public ScpiMeters {
public:
    VirtualDp800(const DeviceSetup& setup, bool over_rs232)
        : ScpiMeters(setup, {.refresh_s = 0.4, .outputs = 3, .blind_when_off = true},
                     "RIGOL TECHNOLOGIES,DP832,DP8C000004711,00.01.16",
                     {{"VOLT", "0.000"},
                      {"CURR", "3.000"},
                      {"OUTP", "OFF"},
                      {"OUTP:OVP", "OFF"},
                      {"OUTP:OVP:VAL", "33.000"},
                      {"OUTP:OVP:QUES", "NO"},
                      {"OUTP:OCP", "OFF"},
                      {"OUTP:OCP:VAL", "3.300"},
                      {"OUTP:OCP:QUES", "NO"},
                      {"DEL", "OFF"},
                      {"DEL:GRO", "1"},
                      {"DEL:CYCL", "N,1"},
                      {"DEL:ENDS", "LAST"},
                      {"DEL:PAR", "0,OFF,1"},
                      {"SYST:BEEP:STAT", "ON"},
                      {"SYST:OTP", "ON"},
                      {"TIM", "OFF"},
                      {"OUTP:TRAC", "OFF"}}) {
        wants_cr_lf_ = over_rs232;
        switches_as_words_ = true;
    }

private:
    bool handle(const Request& request) override {
        Table& own = settings_[request.output];
        const std::string argument = join(request.arguments, ",");
        if (request.header == "INST:NSEL" && request.asks) {
            answer(concat(selected_ + 1));
        } else if (request.header == "INST:NSEL") {
            selected_ = static_cast<size_t>(std::clamp(parse_number(argument).value_or(1), 1.0, 3.0)) - 1;
        } else if (request.header == "OUTP:MODE" && request.asks) {
            answer(limits_current(request.output) ? "CC" : "CV");
        } else if (request.header == "OUTP:OVP:CLE" || request.header == "OUTP:OCP:CLE") {
            own[request.header.substr(0, 9) + "QUES"] = "NO";
        } else if (request.header.starts_with("DEL:") && !request.asks && own["DEL"] == "ON") {
            complain("-221,\"Settings conflict\"");
        } else if (request.header == "DEL" && argument == "ON") {
            const std::vector<std::string_view> group = split(own["DEL:PAR"], ',');
            left_s_.at(request.output) = parse_number(group.back()).value_or(1);
            own["OUTP"] = own["DEL:PAR"].find("ON") != std::string::npos ? "ON" : "OFF";
            own["DEL"] = "ON";
        } else {
            return measure(request, 3);
        }
        return true;
    }

    void drive(size_t output, double step_s) override {
        Table& own = settings_[output];
        left_s_.at(output) -= step_s;
        if (is_on(output, "DEL") && left_s_.at(output) <= 0) {
            own["DEL"] = "OFF";
            if (own["DEL:ENDS"] == "OFF") own["OUTP"] = "OFF";
        }
        if (stage(output).on) {
            const bool too_high = is_on(output, "OUTP:OVP") && terminals_v(output) > number(output, "OUTP:OVP:VAL");
            const bool too_much = is_on(output, "OUTP:OCP") && stage(output).current_a > number(output, "OUTP:OCP:VAL");
            if (too_high || too_much) {
                own[too_high ? "OUTP:OVP:QUES" : "OUTP:OCP:QUES"] = "YES";
                own["OUTP"] = own["DEL"] = "OFF";
            }
        }
        drive_as_supply(output);
    }

    std::array<double, 3> left_s_{};
};

class VirtualSpd3303x final : public ScpiMeters {
public:
    explicit VirtualSpd3303x(const DeviceSetup& setup)
        : ScpiMeters(setup, {.reply_s = 0.12, .digit_v = 0.001, .outputs = 2},
                     "Siglent Technologies,SPD3303X,SPD3XAAA004711,1.01.01.02.05,V3.0",
                     {{"VOLT", "0.000"}, {"CURR", "3.200"}, {"OUTP", "OFF"}, {"TIM", "OFF"}}) {
        no_error_ = "0 No Error";
    }

private:
    bool handle(const Request& request) override {
        // Its output's state is only in the status word, and a reset may leave the output on.
        if ((request.header == "OUTP" && request.asks) || request.header == "*RST") return true;
        if (request.header == "INST" && !request.asks) selected_ = request.output;
        if (request.header != "SYST:STAT") return request.header == "INST" || measure(request, 3);
        int word = 0x04;
        for (size_t output = 0; output < 2; ++output)
            word |= ((limits_current(output) ? 0x01 : 0) | (stage(output).on ? 0x10 : 0)) << output;
        answer(concat("0x", std::hex, word));
        return true;
    }

    void drive(size_t output, double /*step_s*/) override { drive_as_supply(output); }
};

class VirtualDl3021 final : public ScpiMeters {
public:
    explicit VirtualDl3021(const DeviceSetup& setup)
        : ScpiMeters(setup, {.digit_v = 0.001}, "RIGOL TECHNOLOGIES,DL3021,DL3A000004711,00.01.05.00.01",
                     {{"FUNC", "CURR"},
                      {"CURR", "0.000000"},
                      {"VOLT", "0.000000"},
                      {"CURR:RANG", "MIN"},
                      {"INP", "OFF"},
                      {"CURR:VON", "0.000"},
                      {"CURR:VLIM", "155.000"},
                      {"CURR:ILIM", "70.000"},
                      {"SENS", "OFF"}}) {
        switch_header_ = "INP";
        ending_ = "\n0";
    }

private:
    bool handle(const Request& request) override {
        if (request.header != "FUNC" || !request.asks) return measure(request, 6);
        answer(settings_[0]["FUNC"].starts_with("CURR") ? "CC" : "CV");
        return true;
    }

    void drive(size_t /*output*/, double /*step_s*/) override {
        if (stage().on && (terminals_v() > number(0, "CURR:VLIM") || -stage().current_a > number(0, "CURR:ILIM")))
            settings_[0]["INP"] = "OFF";
        Stage& stage = *outputs_[0].stage;
        const bool holds_current = settings_[0]["FUNC"].starts_with("CURR");
        const double range_a = settings_[0]["CURR:RANG"] == "MIN" ? 4 : 40;
        // Once it has begun, it goes on below VON.
        stage.on = is_on(0, "INP") && (stage.on || terminals_v() > number(0, "CURR:VON"));
        stage.voltage_v = holds_current ? 0 : number(0, "VOLT");
        stage.most_out_a = holds_current ? std::min(number(0, "CURR"), range_a) : range_a;
    }
};

class VirtualSdl1000x final : public ScpiMeters {
public:
    explicit VirtualSdl1000x(const DeviceSetup& setup)
        : ScpiMeters(setup, {.digit_v = 0.001}, "Siglent Technologies,SDL1020X,SDL13GCX004711,1.1.1.21",
                     {{"FUNC", "CURRENT"},
                      {"CURR", "0.000000"},
                      {"INP", "OFF"},
                      {"BATT:FUNC", "OFF"},
                      {"BATT:MODE", "CURRENT"},
                      {"BATT:IRAN", "5"},
                      {"BATT:VRAN", "36"},
                      {"BATT:LEV", "0.000000"},
                      {"BATT:VOLT", "0.000000"},
                      {"BATT:VOLT:STAT", "OFF"},
                      {"BATT:CAP", "0"},
                      {"BATT:CAP:STAT", "OFF"},
                      {"BATT:TIM", "0.000000"},
                      {"BATT:TIM:STAT", "OFF"},
                      {"CURR:PROT:LEV", "31.000000"},
                      {"CURR:PROT:STAT", "OFF"},
                      {"SYST:SENS", "OFF"}}) {
        switch_header_ = "INP";
        voltage_header_ = "BATT:VOLT";
        current_header_ = "BATT:LEV";
        no_error_ = nullptr;
    }

private:
    bool handle(const Request& request) override {
        if (request.asks || !request.header.ends_with("FUNC")) return measure(request, 6);
        settings_[0]["BATT:FUNC"] = request.header == "FUNC" ? "OFF" : "ON";
        return request.header != "FUNC";
    }

    void drive(size_t /*output*/, double step_s) override {
        Stage& stage = *outputs_[0].stage;
        const bool tests = is_on(0, "BATT:FUNC");
        ran_s_ = stage.on ? ran_s_ + step_s : 0;
        drawn_ah_ = stage.on ? drawn_ah_ - stage.current_a * step_s / hour_s : 0;
        const bool stops = (is_on(0, "BATT:VOLT:STAT") && terminals_v() < number(0, "BATT:VOLT")) ||
                           (is_on(0, "BATT:TIM:STAT") && ran_s_ > number(0, "BATT:TIM")) ||
                           (is_on(0, "BATT:CAP:STAT") && 1e3 * drawn_ah_ > number(0, "BATT:CAP"));
        const bool trips = is_on(0, "CURR:PROT:STAT") && -stage.current_a > number(0, "CURR:PROT:LEV");
        if (stage.on && ((tests && stops) || trips)) settings_[0]["INP"] = "OFF";
        stage.on = is_on(0, "INP");
        stage.most_out_a =
            tests ? std::min(number(0, "BATT:LEV"), number(0, "BATT:IRAN") > 5 ? 30.0 : 5.0) : number(0, "CURR");
    }

    double ran_s_ = 0;
    double drawn_ah_ = 0;
};

class VirtualKeithley final : public ScpiInstrument {
public:
    VirtualKeithley(const DeviceSetup& setup, bool is_2450)
        : ScpiInstrument(setup,
                         {.baud = is_2450 ? 0U : 9600U,
                          .reply_s = 0.06,
                          .refresh_s = 0,
                          .digit_v = 0.0001,
                          .digit_a = 0.00001,
                          .reads_negative = true},
                         is_2450 ? "KEITHLEY INSTRUMENTS,MODEL 2450,04004711,1.7.12b"
                                 : "KEITHLEY INSTRUMENTS INC.,MODEL 2400,4711,C32",
                         defaults(is_2450)),
          is_2450_(is_2450) {
        current_header_ = is_2450 ? "VOLT:ILIM" : "SENS:CURR:PROT";
    }

private:
    static Table defaults(bool is_2450) {
        Table table{
            {"FUNC", "VOLT"}, {"VOLT", "0.000000"}, {"VOLT:RANG", "0.2"}, {"OUTP", "OFF"}, {"SENS:FUNC", "'CURR'"}};
        table.merge(is_2450 ? Table{{"VOLT:ILIM", "0.000105"},
                                    {"OUTP:VOLT:SMOD", "NORM"},
                                    {"OUTP:CURR:SMOD", "NORM"},
                                    {"VOLT:READ:BACK", "ON"},
                                    {"SENS:CURR:RANG:AUTO", "ON"}}
                            : Table{{"SENS:CURR:PROT", "0.000105"},
                                    {"OUTP:SMOD", "NORM"},
                                    {"SENS:FUNC:CONC", "ON"},
                                    {"SENS:CURR:RANG", "0.000105"},
                                    {"SENS:CURR:RANG:AUTO", "ON"},
                                    {"FORM:ELEM", "VOLT,CURR,RES,TIME,STAT"}});
        return table;
    }

    bool handle(const Request& request) override {
        if (request.header != "READ" || !request.asks) return false;
        if (!is_on(0, "OUTP")) {
            complain("803,\"Not permitted with OUTPUT off\"");
            return true;
        }
        const auto scientific = [](double value) {
            return concat(std::showpos, std::scientific, std::uppercase, value);
        };
        const bool measures_voltage =
            is_2450_ ? is_on(0, "VOLT:READ:BACK") : settings_[0]["SENS:FUNC"].find("VOLT") != std::string::npos;
        const bool overflows = std::abs(outputs_[0].shown_v) > 1.05 * number(0, "VOLT:RANG");
        const double read_v = overflows ? 9.9e37 : outputs_[0].shown_v;
        const std::string current = scientific(outputs_[0].shown_a);
        const std::string both = scientific(measures_voltage ? read_v : number(0, "VOLT")) + "," + current;
        if (is_2450_) answer(request.arguments.size() == 3 ? both : current);
        if (!is_2450_)
            answer(settings_[0]["FORM:ELEM"] == "VOLT,CURR" ? both : both + ",+9.910000E+37,+1.0E+00,+2.15E+04");
        return true;
    }

    void drive(size_t /*output*/, double /*step_s*/) override {
        Stage& stage = *outputs_[0].stage;
        const bool on = is_on(0, "OUTP");
        // Unless told otherwise, "off" is a 0 V source with a tenth of the limit.
        stage.on = on || !settings_[0][is_2450_ ? "OUTP:VOLT:SMOD" : "OUTP:SMOD"].starts_with("HIMP");
        stage.voltage_v = on ? number(0, "VOLT") : 0;
        stage.most_in_a = stage.most_out_a = std::min(number(0, current_header_), 1.05) * (on ? 1 : 0.1);
    }

    bool is_2450_;
};

}  // namespace

std::unique_ptr<VirtualDevice> make_scpi(const DeviceSetup& setup, const std::string& model) {
    if (model.starts_with("dp800")) return std::make_unique<VirtualDp800>(setup, model == "dp800-rs232");
    if (model == "spd3303x") return std::make_unique<VirtualSpd3303x>(setup);
    if (model == "dl3021") return std::make_unique<VirtualDl3021>(setup);
    if (model == "sdl1000x") return std::make_unique<VirtualSdl1000x>(setup);
    return std::make_unique<VirtualKeithley>(setup, model == "keithley-2450");
}

}  // namespace cellwright::sim
