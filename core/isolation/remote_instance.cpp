#include "core/isolation/remote_instance.hpp"

#include "battery/encoding.hpp"

namespace cellwright::isolation {

RemoteInstance::RemoteInstance(const std::filesystem::path& root, const Code& code, const engine::Program& program,
                               std::string_view battery)
    : worker_(root, code) {
    request_.begin() << Request::describe << program.file_name << (program.file_text ? *program.file_text : "")
                     << battery;
    description_ = call().rest();
}

Reader RemoteInstance::open_reply(std::string_view frame) {
    Reader reply(frame);
    const std::string_view code = reply.text();
    const std::string_view message = reply.text();
    for (auto count = reply.take<uint32_t>(); count > 0; --count) {
        const auto level = reply.take<uint32_t>();
        log(level, reply.text());
    }
    for (auto count = reply.take<uint32_t>(); count > 0; --count) {
        const char* name = reply.text();
        const auto item = reply.take<uint32_t>();
        report(name, item, reply.take<double>());
    }
    for (auto count = reply.take<uint32_t>(); count > 0; --count) {
        const char* name = reply.text();
        const char* unit = reply.text();
        set_series(name, unit, reply.take<double>());
    }
    if (!code.empty()) throw Refusal(printable(code.substr(0, 64)), printable(message.substr(0, 2000)));
    return reply;
}

Reader RemoteInstance::call() {
    worker_.send(request_.frame());
    return open_reply(worker_.receive(infinite).value_or(""));
}

std::vector<double> RemoteInstance::defaults_for(const BatterySpec& battery) {
    request_.begin() << Request::defaults << to_string(battery);
    std::vector<double> defaults;
    for (Reader reply = call(); !reply.rest().empty();) defaults.push_back(reply.take<double>());
    return defaults;
}

void RemoteInstance::put_values(std::span<const cw_value> values) {
    request_ << static_cast<uint32_t>(values.size());
    for (const cw_value& value : values) request_ << value.name << value.text << value.number << value.given;
}

void RemoteInstance::create(const engine::Assignment& given) {
    request_.begin() << Request::create << to_string(given.battery) << given.channel << given.checkpoint;
    put_values(given.values);
    estimates_s_ = call().take<decltype(estimates_s_)>();
}

void RemoteInstance::ask(const cw_input& input) {
    // Addresses of the host's are no business of the worker's.
    cw_sample sample = *input.sample;
    const std::span cell_v(std::exchange(sample.cell_v, nullptr), sample.cell_count);
    request_.begin() << Request::step << input.flags << input.time_s << input.unix_time_s << input.soc << sample;
    for (const double each_v : cell_v) request_ << each_v;
    stepping_ = true;
    if (!configuring_) worker_.send(request_.frame());
}

const cw_output* RemoteInstance::answer(double patience_s) {
    std::optional<std::string_view> frame = worker_.receive(patience_s);
    if (frame && std::exchange(configuring_, false)) {
        open_reply(*frame);
        worker_.send(request_.frame());
        frame = worker_.receive(patience_s);
    }
    if (!frame) return nullptr;
    stepping_ = false;
    Reader reply = open_reply(*frame);
    output_ = reply.take<cw_output>();
    command_ = reply.take<cw_command>();
    output_.command = &command_;
    for (const char** text :
         {&output_.reason, &output_.message, &output_.phase, &output_.step_type, &output_.checkpoint})
        *text = reply.text_or_null();
    return &output_;
}

void RemoteInstance::configure(std::span<const cw_value> values, double patience_s) {
    if (stepping_ || configuring_) throw Refusal("channel-busy", "The algorithm is busy. Try again.");
    request_.begin() << Request::configure;
    put_values(values);
    worker_.send(request_.frame());
    const std::optional<std::string_view> frame = worker_.receive(patience_s);
    // If it refuses only later, that ends the job.
    configuring_ = !frame;
    if (frame) open_reply(*frame);
}

double RemoteInstance::estimate_s(double soc) const {
    if (!is_known(soc)) return unknown;
    const double place = std::clamp(soc, 0.0, 1.0) * (estimate_count - 1);
    const size_t below = std::min(static_cast<size_t>(place), estimate_count - 2);
    const double value_s =
        std::lerp(estimates_s_.at(below), estimates_s_.at(below + 1), place - static_cast<double>(below));
    return value_s >= 0 && std::isfinite(value_s) ? value_s : unknown;
}

void RemoteInstance::retire(double patience_s) try {
    if (stepping_ || configuring_) return;
    worker_.send((request_.begin() << Request::retire).frame());
    if (const std::optional<std::string_view> frame = worker_.receive(patience_s)) open_reply(*frame);
} catch (const Refusal& refusal) {
    notes.push_back({CW_LOG_WARNING, concat("As the job ended: ", refusal.what()), engine::misconduct_code});
}

}  // namespace cellwright::isolation
