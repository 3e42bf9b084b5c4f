#include "step_parser.hpp"

#include "cellwright/phases/common_parameters.hpp"

namespace cellwright::steps {
namespace {

using sdk::Condition;
using Mode = sdk::DrivePlan::Mode;
using On = Condition::On;

class StepParser {
public:
    StepParser(LineReader& reader, const sdk::Job& job) : reader_(reader), job_(job), battery_(job.battery) {}

    sdk::DrivePlan parse() {
        read_head();
        if (reader_.accept("for")) read_duration();
        const bool joined = std::isfinite(plan_.duration_s) && reader_.accept("or");
        if (joined) reader_.expect("until");
        if (joined || reader_.accept("until")) read_conditions();
        if (!std::isfinite(plan_.duration_s) && plan_.until.empty()) {
            reader_.refuse_at(reader_.position(),
                              R"(the step never ends: add "for" and a time, or "until" and a condition.)");
        }
        if (reader_.accept("(")) {
            plan_.record_period_s = reader_.positive_quantity(Dimension::time);
            reader_.expect("period");
            reader_.expect(")");
        }
        reader_.expect_end();
        if (!std::isfinite(plan_.duration_s)) plan_.timeout_s = timeout_s_;
        return plan_;
    }

private:
    void read_head() {
        const size_t verb = reader_.choose({"Rest", "Charge", "Discharge", "Hold", "Repeat", "End"});
        if (verb == 0) return;
        reader_.expect("at");
        if (verb == 3) {
            read_hold();
        } else {
            read_load(verb == 1 ? 1 : -1);
        }
    }

    void read_hold() {
        const size_t start = reader_.position();
        reader_.dimension_among({Dimension::voltage}, "a voltage to hold");
        plan_.mode = Mode::voltage;
        plan_.value = reader_.positive_quantity(Dimension::voltage);
        const double least_v = battery_.envelope.min_cell_v * battery_.series;
        const double most_v = (battery_.envelope.max_cell_v - 0.025) * battery_.series;
        if (plan_.value < least_v || plan_.value > most_v + 1e-9) {
            reader_.refuse_at(start, "this battery can be held from ", volts(least_v), " to ", volts(most_v),
                              ", not at ", volts(plan_.value), ". Voltages are the whole pack's.");
        }
    }

    void read_load(double sign) {
        using enum Dimension;
        const size_t start = reader_.position();
        const Dimension dimension = reader_.dimension_among(
            {current, power, resistance}, "a current, a C-rate, a power or a resistance (a voltage takes \"Hold at\")");
        const bool c_rate = dimension == current && lower(reader_.quantity_text()).find('c') != std::string::npos;
        const double value = reader_.positive_quantity(dimension, battery_.capacity_ah);
        const double usual_v = battery_.chemistry->ocv.voltage_v(0.5) * battery_.series;
        double usual_a = value;
        plan_.mode = Mode::current;
        if (dimension == power) std::tie(plan_.mode, usual_a) = std::pair(Mode::power, value / usual_v);
        if (dimension == resistance) std::tie(plan_.mode, usual_a) = std::pair(Mode::resistance, usual_v / value);
        plan_.value = sign * value;

        if (c_rate) timeout_s_ = 2 * battery_.capacity_ah / usual_a * hour_s;
        usual_a = std::min(usual_a, sdk::current_cap_a(job_));
        const std::string excess = sdk::excess_current(job_, sign * usual_a);
        if (!excess.empty()) reader_.refuse_at(start, excess);
    }

    void read_duration() {
        const size_t start = reader_.position();
        plan_.duration_s = reader_.positive_quantity(Dimension::time);
        if (plan_.duration_s < job_.channel.period_s - 1e-9) {
            reader_.refuse_at(start, "a step cannot be shorter than this channel's control period, ",
                              duration(job_.channel.period_s), ".");
        }
    }

    void read_conditions() {
        const size_t start = reader_.position();
        do {
            reader_.accept("until");
            plan_.until.push_back(read_condition());
        } while (reader_.accept("or"));
        if (std::isfinite(plan_.duration_s) ||
            !std::ranges::all_of(plan_.until, [this](const Condition& condition) { return out_of_reach(condition); }))
            return;
        reader_.refuse_at(start, "this battery never gets there: a cell stays from ",
                          volts(battery_.envelope.min_cell_v), " to ", volts(battery_.envelope.max_cell_v),
                          ". A plain voltage is the whole pack's.");
    }

    [[nodiscard]] bool out_of_reach(const Condition& condition) const {
        if (!condition.is_on_voltage()) return false;
        const double cell_v = condition.value / (condition.on == On::pack_voltage ? battery_.series : 1);
        return condition.rising ? cell_v > battery_.envelope.max_cell_v : cell_v < battery_.envelope.min_cell_v;
    }

    /// True for ">", false for "<", and nothing without either.
    std::optional<bool> read_operator() {
        const bool above = reader_.accept(">") || reader_.accept("above");
        if (!above && !reader_.accept("<") && !reader_.accept("below")) return std::nullopt;
        reader_.accept("=");
        return above;
    }

    Condition read_condition() {
        using enum Dimension;
        const size_t start = reader_.position();
        reader_.accept("any");
        if (reader_.accept("cell")) return read_cell_condition(start);
        std::vector<Dimension> dimensions{voltage, current, charge, temperature};
        for (const auto& [word, dimension] :
             {std::pair{"voltage", voltage}, {"current", current}, {"charge", charge}, {"temperature", temperature}}) {
            if (dimensions.size() > 1 && reader_.accept(word)) dimensions = {dimension};
        }
        const std::optional<bool> above = read_operator();
        // After the word "temperature", a plain C is degrees and not a rate.
        const Dimension dimension =
            dimensions == std::vector{temperature}
                ? temperature
                : reader_.dimension_among(dimensions, dimensions.size() > 1
                                                          ? "a voltage, a current, a charge or a temperature"
                                                          : "a value in its unit");
        if (dimension == voltage) return {On::pack_voltage, rises(above, start), reader_.positive_quantity(voltage)};
        if (dimension == current) return read_current_condition(above, start);
        if (dimension == temperature) {
            require(CW_CAN_READ_TEMPERATURE, start);
            return {On::temperature, above.value_or(plan_.mode != Mode::rest), reader_.quantity(temperature)};
        }
        if (plan_.mode == Mode::rest || above == false) {
            reader_.refuse_at(start, "a charge is counted up from zero while the step drives a current.");
        }
        return {On::charge, true, reader_.positive_quantity(charge, battery_.capacity_ah)};
    }

    Condition read_cell_condition(size_t start) {
        if (battery_.series > 1) require(CW_CAN_READ_CELLS, start);
        // "cell 2 > 4.1 V" and "cell 2 4.1 V" name a cell; "cell 4.1 V" does not.
        const std::string_view text = reader_.quantity_text();
        const size_t after_digits = text.find_first_not_of("0123456789");
        const std::string_view rest = after_digits == std::string_view::npos ? "" : text.substr(after_digits);
        const bool numbered = !text.empty() && after_digits != 0 &&
                              (rest.empty() || (rest.front() == ' ' && !is_unit_of(trim(rest), Dimension::voltage)));
        const size_t cell = numbered ? reader_.whole_number(static_cast<size_t>(battery_.series), "a cell") : 0;
        const bool rising = rises(read_operator(), start);
        reader_.dimension_among({Dimension::voltage}, "a voltage");
        const On any = rising ? On::highest_cell : On::lowest_cell;
        return {numbered && battery_.series > 1 ? On::one_cell : any, rising,
                reader_.positive_quantity(Dimension::voltage), cell};
    }

    Condition read_current_condition(std::optional<bool> above, size_t start) {
        const std::string_view text = reader_.quantity_text();
        const double current_a = above ? reader_.quantity(Dimension::current, battery_.capacity_ah)
                                       : reader_.positive_quantity(Dimension::current, battery_.capacity_ah);
        if (std::abs(current_a) > 20 * battery_.capacity_ah && lower(text).ends_with('c')) {
            reader_.refuse_at(start, quote(text), " is a C-rate. Write a temperature with °C or degC.");
        }
        if (!above) return {On::current_magnitude, false, current_a};
        // With an operator PyBaMM compares a signed current in which discharge is positive. Ours is the other way.
        return {On::signed_current, !*above, -current_a};
    }

    [[nodiscard]] bool rises(std::optional<bool> above, size_t start) const {
        if (above) return *above;
        if (plan_.mode == Mode::rest || plan_.mode == Mode::voltage) {
            reader_.refuse_at(start, "in this step the voltage may go either way: write < or > before it.");
        }
        return plan_.value > 0;
    }

    void require(uint32_t capability, size_t start) const {
        if (sdk::can(job_.channel, capability)) return;
        reader_.refuse_at(start, "the condition needs what this channel lacks: ", join(sdk::names_of(capability)), ".");
    }

    LineReader& reader_;
    const sdk::Job& job_;
    const BatterySpec& battery_;
    sdk::DrivePlan plan_;
    double timeout_s_ = day_s;
};

}  // namespace

sdk::DrivePlan parse_step(LineReader& reader, const sdk::Job& job) {
    return StepParser(reader, job).parse();
}

}  // namespace cellwright::steps
