#include "plugins/lib/instruments/line.hpp"

namespace cellwright::instruments {
namespace {

constexpr double drain_s = 0.35;

}  // namespace

void Line::send(std::string bytes, double gap_s) {
    steps_.push_back({.bytes = std::move(bytes), .gap_s = gap_s});
}

void Line::ask(std::string bytes, Reader reader, std::function<void()> unanswered) {
    if (deaf) reader = nullptr;
    steps_.push_back({std::move(bytes), pace.gap_s, std::move(reader), deaf ? nullptr : std::move(unanswered)});
}

void Line::then(std::function<void()> work) {
    steps_.push_back({.work = std::move(work)});
}

void Line::first(std::function<void()> work) {
    steps_.push_front({.work = std::move(work)});
}

void Line::wait_until(std::function<double()> moment_s) {
    steps_.push_back({.moment_s = std::move(moment_s)});
}

void Line::cancel() {
    steps_.clear();
    abandoned_ = true;
}

void Line::reset() {
    steps_.clear();
    question_.reset();
    deaf = has_mishap_ = heard_anything_ = false;
}

void Line::transmit(const Step& step) {
    host_.write({reinterpret_cast<const uint8_t*>(step.bytes.data()), step.bytes.size()});
    sent_at_s_ = heard_at_s_ = now_s_;
    free_at_s_ = now_s_ + step.gap_s;
}

/// False if the last attempt has failed.
bool Line::await_reply(Step& question) {
    constexpr double pause_s = 0.09;
    if (question.reader(received_, now_s_ - heard_at_s_ >= pause_s)) {
        if (attempt_ == 1) turnaround_s_.update(1, std::max(now_s_, free_at_s_) - sent_at_s_);
        has_mishap_ = attempt_ > 1;
        if (has_mishap_) drain_until_s_ = now_s_ + drain_s;
        received_.clear();
        question_.reset();
        return true;
    }
    if (now_s_ - sent_at_s_ < pace.timeout_s - 1e-6) return true;
    if (abandoned_ || question.work) {
        if (!abandoned_) steps_.push_front({.work = std::move(question.work)});
        if (!pace.replies_are_marked) drain_until_s_ = now_s_ + drain_s;
        question_.reset();
        return true;
    }
    if (attempt_++ == pace.attempts) return false;
    // The same question again, so that a late reply to the first is still the right one.
    garbled_ = !received_.empty();
    received_.clear();
    transmit(question);
    return true;
}

void Line::report_mishap() {
    const char* cause = garbled_ ? "A reply was garbled" : "A reply was lost";
    if (!received_.empty()) cause = "A reply came late";
    host_.log(0, CW_LOG_WARNING, concat(cause, ", and was asked for again. If this goes on, check the cable."));
}

/// False if the next step must wait.
bool Line::run_next() {
    Step& next = steps_.front();
    if (next.moment_s && now_s_ < next.moment_s() - 1e-6) return false;
    const bool speaks = !next.bytes.empty() || next.reader;
    if (speaks && now_s_ < std::max(free_at_s_, next.reader ? drain_until_s_ : 0) - 1e-6) return false;
    Step step = std::move(next);
    steps_.pop_front();
    if (speaks) transmit(step);
    if (step.reader) {
        if (std::exchange(has_mishap_, false)) report_mishap();
        received_.clear();
        attempt_ = 1;
        abandoned_ = false;
        question_ = std::move(step);
    } else if (step.work) {
        std::deque<Step> later = std::exchange(steps_, {});
        step.work();
        if (steps_.empty()) steps_.swap(later);
        std::ranges::move(later, std::back_inserter(steps_));
    }
    return true;
}

bool Line::advance(double time_s, std::span<const uint8_t> bytes) {
    constexpr double longest_period_s = 0.25;
    constexpr size_t most_bytes = 4096;
    now_s_ += std::min(known_or(time_s - std::exchange(time_s_, time_s), 0), longest_period_s);
    if (!bytes.empty()) {
        heard_at_s_ = now_s_;
        heard_anything_ = true;
        received_.append(bytes.begin(), bytes.end());
        received_.erase(0, received_.size() - std::min(received_.size(), most_bytes));
    }
    if (question_ && !await_reply(*question_)) return false;
    while (!question_ && !steps_.empty() && run_next()) {
    }
    return true;
}

}  // namespace cellwright::instruments
