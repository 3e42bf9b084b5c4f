#include <set>

#include "battery/encoding.hpp"
#include "plugins/lib/instruments/instrument.hpp"
#include "profile.hpp"
#include "replies.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::instruments;
using namespace cellwright::scpi;

std::vector<size_t> parse_outputs(std::string text) {
    std::ranges::replace(text, ',', ';');
    std::vector<size_t> numbers;
    for (const std::string_view item : split(text, ';')) {
        const double number = parse_number(trim(item)).value_or(0);
        if (number < 1 || number > 8 || number != std::floor(number) || std::ranges::count(numbers, number) > 0)
            throw Refusal("bad-parameter", "outputs: write each number once, like [1, 2].");
        numbers.push_back(static_cast<size_t>(number));
    }
    return numbers;
}

class ScpiDialect final : public Dialect {
public:
    ScpiDialect(const sdk::Settings& settings, sdk::DriverHost host)
        : Dialect(host),
          profiles_(load_profiles(settings.text("profiles"))),
          numbers_(parse_outputs(settings.text("outputs"))) {
        if (settings.given("baud")) baud_ = static_cast<uint32_t>(std::stoi(settings.text("baud")));
    }

    void identify() override {
        host_.set_line(baud_);
        line.pace.timeout_s = 0.8;
        // Rigol's RS-232 takes only lines that end in CR LF, and not every other instrument takes those.
        ask_identity([this] {
            line_end_ = line_end_ == "\n" ? "\r\n" : "\n";
            line.send(line_end_, 0.05);
            ask_identity({});
        });
        line.then([this] { recognise(); });
    }

    [[nodiscard]] bool has_guards_to_prove() const override { return !guard_proofs_.empty(); }
    void prove_guards() override { try_guard_proofs(0, proof_attempts); }

    void select(size_t output) override {
        number_ = numbers_.at(output);
        channel_ = static_cast<uint32_t>(output);
        send(profile_->select, {});
    }

    void protect(const Plan& plan) override {
        for (const Entries* entries : {&profile_->keep, &profile_->protect}) {
            for (const Entry& entry : *entries) {
                send({entry}, plan);
                entry.drain ? drain(entry, longest_queue) : verify(entry, plan);
            }
        }
        starting_ = true;
    }

    void set(const Plan& plan, const Plan* before) override {
        if (before == nullptr || before->voltage_v != plan.voltage_v) send({profile_->voltage}, plan);
        if (before == nullptr || before->current_a != plan.current_a) send({profile_->current}, plan);
    }

    void switch_on(const Plan& plan) override { send(profile_->on, plan); }

    void switch_off() override {
        if (!line.deaf && unseen_.erase(number_) > 0) {
            read_state();
            line.then([this] {
                if (seen.on) host_.log(channel_, CW_LOG_WARNING, found_on_message);
            });
        }
        // First, since some choose what "off" does to a battery.
        send(profile_->keep, {});
        send(profile_->off, {});
        has_switched_off_ = true;
    }

    void switch_any_off() override {
        const std::string usual_end = line_end_;
        for (const char* end : {"\n", "\r\n"}) {
            line_end_ = end;
            line.send(line_end_, 0);
            for (const size_t number : numbers_) {
                number_ = number;
                for (const Profile& profile : profiles_) send(profile.select, {});
                for (const Profile& profile : profiles_) send(profile.off, {});
            }
        }
        line_end_ = usual_end;
    }

    void read_settings(const Plan& plan) override {
        // If the first selection was lost, the settings have gone to another output, and this shows it.
        if (starting_) send(profile_->select, {});
        ask_number(profile_->voltage, seen.set_v);
        ask_number(profile_->current, seen.set_a);
        if (!std::exchange(starting_, false) && !watched_.empty()) verify(*watched_[++turn_ % watched_.size()], plan);
    }

    void read_output(const Plan& plan) override {
        if (plan.direction == CW_OFF && has_switched_off_) restore_kept();
        if (profile_->measures_while_off) measure();
        read_state();
        line.then([this, plan] {
            if (!seen.on && plan.direction != CW_OFF) read_trips();
            if (seen.on && plan.direction != CW_OFF && !profile_->measures_while_off) measure_while_on();
        });
    }

private:
    using Take = std::function<bool(std::string_view reply)>;
    static constexpr int longest_queue = 32;
    static constexpr int most_silences = 3;
    static constexpr int proof_attempts = 2;

    void send(const Entries& entries, const Plan& plan) {
        for (const Entry& entry : entries) {
            if (!entry.set.empty()) line.send(filled(entry.set, plan, number_) + line_end_, line.pace.gap_s);
        }
    }

    /// `take` is false for a reply that cannot be the one.
    void ask(const Entry& entry, const Plan& plan, Take take, std::function<void()> unanswered = {}) {
        if (entry.ask.empty() || silences_[entry.ask] == most_silences) return;
        const auto reader = [take = std::move(take), &silences = silences_[entry.ask]](std::string_view received,
                                                                                       bool /*paused*/) {
            const std::optional<std::string_view> reply = first_line(received);
            if (reply) silences = 0;
            return reply && take(*reply);
        };
        const auto give_up = [this, question = entry.ask] {
            if (++silences_[question] > 1) return;
            host_.log(0, CW_LOG_WARNING,
                      concat("The instrument does not answer ", question, ", so that is not read back."));
        };
        if (entry.optional && (!proves_guard(entry) || identity.guards_are_unproven)) unanswered = give_up;
        line.ask(filled(entry.ask, plan, number_) + line_end_, reader, std::move(unanswered));
    }

    void ask_identity(std::function<void()> unanswered) {
        const auto take = [this](std::string_view reply) {
            id_ = printable(reply);
            return reply.find(',') != std::string_view::npos && numbers_in(reply).empty();
        };
        ask({.ask = "*IDN?"}, {}, take, std::move(unanswered));
    }

    [[nodiscard]] bool proves_guard(const Entry& entry) const {
        return std::ranges::find(guard_proofs_, &entry) != guard_proofs_.end();
    }

    /// Jobs run unattended on the strength of these questions, so whether they are answered is found out at once.
    void try_guard_proofs(size_t index, int attempts) {
        if (index == guard_proofs_.size() || identity.guards_are_unproven) return;
        const std::string question = filled(guard_proofs_[index]->ask, {}, numbers_.front());
        const auto answered = std::make_shared<bool>(false);
        ask({.ask = question}, {}, [answered](std::string_view /*reply*/) { return *answered = true; }, [] {});
        line.then([=, this] {
            if (*answered) return try_guard_proofs(index + 1, proof_attempts);
            if (attempts > 1) return try_guard_proofs(index, attempts - 1);
            identity.guards_are_unproven = true;
            host_.log(
                0, CW_LOG_WARNING,
                concat("The instrument does not answer ", question, ", so its timer and cut-off are not relied on."));
        });
    }

    void ask_number(const Entry& entry, double& value) {
        ask(entry, {}, [&value](std::string_view reply) {
            const std::vector<double> numbers = numbers_in(reply);
            if (numbers.size() == 1) value = numbers.front();
            return numbers.size() == 1;
        });
    }

    void verify(const Entry& entry, const Plan& plan) {
        ask(entry, plan, [this, &entry, plan](std::string_view reply) {
            const std::string expected = filled(entry.expect, plan, number_);
            const std::optional<bool> bit = entry.bit < 0 ? std::nullopt : bit_of(reply, entry.bit);
            if (entry.within ? reply.find(expected) != std::string_view::npos
                             : agrees(bit ? concat(*bit) : reply, expected))
                return true;
            seen.altered = concat(filled(entry.ask, plan, number_), " gives ", quote(reply),
                                  entry.name.empty() ? ", not " + expected : ", so " + entry.name);
            return true;
        });
    }

    void drain(const Entry& entry, int most_replies) {
        const auto is_empty = std::make_shared<bool>(true);
        ask(entry, {}, [&entry, is_empty](std::string_view reply) {
            *is_empty = agrees(reply, entry.expect);
            return true;
        });
        line.then([this, &entry, is_empty, most_replies] {
            if (!*is_empty && most_replies > 1) drain(entry, most_replies - 1);
        });
    }

    /// A reset of the instrument forgets them.
    void restore_kept() {
        if (profile_->keep.empty()) return;
        verify(profile_->keep[++turn_ % profile_->keep.size()], {});
        line.then([this] {
            if (!std::exchange(seen.altered, {}).empty()) send(profile_->keep, {});
        });
    }

    /// It falls silent if it has been switched off just now.
    void measure_while_on() {
        measure([this] {
            read_state();
            line.then([this] {
                if (seen.on) measure();
            });
        });
    }

    void measure(const std::function<void()>& unanswered = {}) {
        const auto numbers = std::make_shared<std::vector<double>>();
        const size_t least = profile_->measure.size() == 1 ? 2 : 1;
        for (const Entry& entry : profile_->measure) {
            ask(
                entry, {},
                [numbers, least](std::string_view reply) {
                    const std::vector<double> found = numbers_in(reply);
                    if (found.size() >= least)
                        numbers->insert(numbers->end(), found.begin(), found.begin() + static_cast<ptrdiff_t>(least));
                    return found.size() >= least;
                },
                unanswered);
        }
        line.then([this, numbers] {
            if (numbers->size() < 2) return;
            seen.voltage_v = numbers->at(0);
            seen.current_a = profile_->counts_sinking_up ? -numbers->at(1) : numbers->at(1);
        });
    }

    void read_state() {
        ask(profile_->is_on, {}, [this](std::string_view reply) {
            seen.on = agrees(reply, "ON");
            if (profile_->is_on.bit < 0) return seen.on || agrees(reply, "OFF");
            const std::optional<bool> bit = bit_of(reply, profile_->is_on.bit + static_cast<int>(number_) - 1);
            seen.on = bit.value_or(false);
            return bit.has_value();
        });
    }

    void read_trips() {
        for (const Entry& entry : profile_->trips) {
            ask(entry, {}, [this, &entry](std::string_view reply) {
                if (agrees(reply, entry.expect.empty() ? "YES" : entry.expect))
                    seen.trip = entry.name.empty() ? "own" : entry.name;
                return true;
            });
        }
    }

    void recognise() {
        const auto is_said = [id = lower(id_)](const std::string& part) { return id.find(part) != std::string::npos; };
        for (const Profile& profile : profiles_) {
            for (const Model& model : profile.models) {
                if (std::ranges::all_of(model.identity, is_said)) return adopt(profile, model);
            }
        }
        throw Refusal("unknown-model", "The instrument calls itself ", quote(id_),
                      ", and no profile fits that. Write one, and name it as \"profiles\".");
    }

    void adopt(const Profile& profile, const Model& model) {
        if (std::ranges::max(numbers_) > model.outputs.size())
            throw Refusal("bad-parameter", "outputs: a ", model.name, " has ", model.outputs.size(),
                          " that can be used.");
        profile_ = &profile;
        for (auto& [question, count] : silences_) count = 0;
        watched_.clear();
        for (const Entries* entries : {&profile.keep, &profile.protect, &profile.on}) {
            for (const Entry& entry : *entries) {
                if (!entry.set.empty() && !entry.ask.empty()) watched_.push_back(&entry);
            }
        }
        line.pace.gap_s = profile.gap_s;
        identity.model = model.name;
        identity.detail = id_;
        identity.settle_s = profile.settle_s;
        identity.request_s = std::max(-floor_to(-profile.gap_s, 0.1), 0.1);
        identity.requests_a_cycle = static_cast<int>(profile.select.size() + profile.measure.size()) + 5;
        identity.outputs.clear();
        identity.found_on.assign(numbers_.size(), false);
        // Whether an output is on is asked later: to select one is already a change.
        for (const size_t number : numbers_) identity.outputs.push_back(model.outputs[number - 1]);
        unseen_ = {numbers_.begin(), numbers_.end()};
        const uint32_t capabilities = identity.outputs.front().capabilities;
        identity.may_be_back_fed = (capabilities & CW_CAN_DISCHARGE) == 0;
        identity.guards_are_unproven = false;
        guard_proofs_.clear();
        if ((capabilities & (CW_CAN_END_CHARGE | CW_CAN_END_DISCHARGE)) == 0) return;
        for (const Entries* entries : {&profile.protect, &profile.on}) {
            for (const Entry& entry : *entries) {
                const bool is_protection = entry.set.find("{over_") != std::string::npos;
                if (entry.optional && !entry.ask.empty() && !is_protection) guard_proofs_.push_back(&entry);
            }
        }
    }

    std::vector<Profile> profiles_;
    std::vector<size_t> numbers_;  // Of the outputs in use, as the instrument counts.
    uint32_t baud_ = 9600;
    std::string id_;
    const Profile* profile_ = nullptr;
    std::vector<const Entry*> watched_;
    std::vector<const Entry*> guard_proofs_;  // The optional questions that its timer or cut-off rests on.
    std::string line_end_ = "\n";
    std::map<std::string, int> silences_;  // In a row, to each optional question.
    std::set<size_t> unseen_;
    size_t number_ = 1;
    uint32_t channel_ = 0;
    size_t turn_ = 0;
    bool starting_ = false;
    bool has_switched_off_ = false;
};

class Scpi final : public Instrument {
public:
    static sdk::DriverDescription describe() {
        return completed(
            {.name = "scpi",
             .version = "1.0",
             .summary = "Supplies, loads and source meters of Rigol, Siglent and Keithley, and any with a profile.",
             .baud = 9600,
             .parameters = {{.name = "outputs",
                             .help = "Which of its outputs become channels, in this order. The others are left alone.",
                             .type = CW_TYPE_TEXT,
                             .default_text = "1"},
                            {.name = "profiles",
                             .help = "A profile of your own, or a folder of them. They go before the shipped ones.",
                             .type = CW_TYPE_TEXT,
                             .flags = CW_PARAMETER_PATH},
                            baud_parameter("Of a serial port, if not 9600.")}});
    }

    Scpi(const sdk::Settings& settings, sdk::DriverHost host)
        : Instrument(std::make_unique<ScpiDialect>(settings, host), settings, host) {}
};

}  // namespace

CELLWRIGHT_DRIVER(Scpi)
