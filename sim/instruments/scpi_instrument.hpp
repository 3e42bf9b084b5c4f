#pragma once

#include <map>

#include "sim/instruments/virtual_instrument.hpp"

namespace cellwright::sim {

/// The grammar that SCPI instruments share. Settings are texts under their headers' short forms, for each output.
class ScpiInstrument : public VirtualInstrument {
protected:
    using Table = std::map<std::string, std::string, std::less<>>;
    struct Request {
        std::string header;  ///< Short, in capitals, without optional nodes and the question mark.
        std::vector<std::string> arguments;
        bool asks = false;
        size_t output = 0;
    };

    /// `defaults` has every setting that it knows.
    ScpiInstrument(const DeviceSetup& setup, const Traits& traits, std::string identity, Table defaults);

    [[nodiscard]] double number(size_t output, const char* header) const;
    [[nodiscard]] bool is_on(size_t output, const char* header) const;
    void answer(const std::string& text) { reply(text + ending_); }
    void complain(const char* error);
    static std::string decimal(double value, int decimals);

    std::vector<Table> settings_;
    size_t selected_ = 0;
    std::string ending_ = "\n";
    const char* switch_header_ = "OUTP";
    const char* voltage_header_ = "VOLT";
    const char* current_header_ = "CURR";
    const char* no_error_ = "0,\"No error\"";
    bool switches_as_words_ = false;
    bool wants_cr_lf_ = false;  ///< It drops a line that ends otherwise.

private:
    /// True if it was one of the model's own requests.
    virtual bool handle(const Request& request) = 0;
    /// Sets the stage from the settings, and runs protections and timers.
    virtual void drive(size_t output, double step_s) = 0;

    void work(double step_s) override;
    void power_up() override;
    void toggle(size_t output) override;
    void turn_knobs(size_t output, double by_v, double by_a) override;
    [[nodiscard]] Request parse(std::string_view line) const;
    void execute(const Request& request);
    void access_setting(const Request& request);

    std::string identity_;
    Table defaults_;
    std::deque<std::string> errors_;
};

}  // namespace cellwright::sim
