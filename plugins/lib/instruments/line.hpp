#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "cellwright/driver.hpp"

namespace cellwright::instruments {

/// A conversation with an instrument that takes one request at a time: a queue of steps, paced, with retries.
class Line {
public:
    /// Is given all that has come since the request. True once it has found its reply there. `paused` says that
    /// nothing more has come for a while.
    using Reader = std::function<bool(std::string_view received, bool paused)>;
    struct Pace {
        double gap_s = 0;  ///< From one request to the next.
        double timeout_s = 0.6;
        int attempts = 3;
        bool replies_are_marked = false;  ///< None can be taken for the reply to another question.
    };

    explicit Line(sdk::DriverHost host) : host_(host) {}

    void send(std::string bytes, double gap_s);
    /// With `unanswered` there is one attempt, and silence is no failure.
    void ask(std::string bytes, Reader reader, std::function<void()> unanswered = {});
    /// Steps that `work` adds come before those that already wait.
    void then(std::function<void()> work);
    /// Ahead of every step that has not begun.
    void first(std::function<void()> work);
    void wait_until(std::function<double()> moment_s);
    /// Drops every step that has not begun.
    void cancel();
    void reset();
    /// Runs the steps that are due. False once a request has had no reply to any attempt.
    bool advance(double time_s, std::span<const uint8_t> bytes);

    /// On a clock that stands still while nobody polls.
    [[nodiscard]] double now_s() const { return now_s_; }
    /// How long a question has lately kept the line, or 0.
    [[nodiscard]] double turnaround_s() const { return known_or(turnaround_s_.value(), 0); }
    [[nodiscard]] bool heard_anything() const { return heard_anything_; }

    Pace pace;
    bool deaf = false;  ///< Questions are sent, and not waited for.

private:
    struct Step {
        std::string bytes;
        double gap_s = 0;
        Reader reader;
        std::function<void()> work;  // For a question, what to do without a reply.
        std::function<double()> moment_s;
    };

    void transmit(const Step& step);
    bool await_reply(Step& question);
    bool run_next();
    void report_mishap();

    sdk::DriverHost host_;
    std::deque<Step> steps_;
    std::optional<Step> question_;
    std::string received_;
    double time_s_ = unknown;
    double now_s_ = 0;
    double sent_at_s_ = 0;
    double heard_at_s_ = 0;
    double free_at_s_ = 0;
    double drain_until_s_ = 0;  // Until then, a reply may belong to an earlier attempt.
    int attempt_ = 0;
    bool abandoned_ = false;
    bool garbled_ = false;
    bool has_mishap_ = false;
    bool heard_anything_ = false;
    LowPass turnaround_s_{20};
};

}  // namespace cellwright::instruments
