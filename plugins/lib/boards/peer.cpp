#include "plugins/lib/boards/peer.hpp"

namespace cellwright::boards {

void Peer::send(const wire::Frame& frame) const {
    std::array<uint8_t, wire::most_frame_bytes> bytes{};
    size_t count = 0;
    const auto put = [&](uint8_t byte) { bytes.at(count++) = byte; };
    if (position) {
        const wire::Relay relay{*position, frame.instruction};
        wire::write_frame(put, wire::frame_of(relay, wire::Instruction::relay), frame.payload, frame.length);
    } else {
        wire::write_frame(put, frame);
    }
    host_.write({bytes.data(), count});
}

void Peer::ask(double time_s, uint32_t channel, const wire::Frame& frame, std::string success) {
    if (request_ && request_->channel != channel) finish("channel-busy", "Another action has taken its place.");
    request_ = {channel, frame.instruction, {frame.payload, frame.payload + frame.length}, std::move(success), time_s};
}

void Peer::finish(const char* code, const std::string& message) {
    if (request_) host_.done(request_->channel, code, message);
    request_.reset();
}

void Peer::repeat(double time_s) {
    constexpr double patience_s = 0.35;
    constexpr double longest_s = 3;
    if (!request_) return;
    if (time_s - request_->asked_s > longest_s) return finish("channel-offline", "The board did not answer.");
    // Not in the first poll, so that the setpoint of a job that has just been stopped goes ahead of it.
    if (!std::exchange(request_->polled, true) || time_s - request_->sent_s < patience_s) return;
    request_->sent_s = time_s;
    send({request_->instruction, static_cast<uint8_t>(request_->payload.size()), request_->payload.data()});
}

void Peer::hear(wire::Frame frame, uint32_t channel) {
    wire::LogRecord record{};
    wire::Done done{};
    wire::Error error{};
    if (frame.instruction == wire::Instruction::log && frame.take(record))
        host_.log(channel, record.type_and_id >> 12U, concat(name_, ": ", log_text(record)));
    if (frame.instruction == wire::Instruction::done && frame.take(done) && asking(done.asked)) succeed();
    if (frame.instruction != wire::Instruction::error || !frame.take(error) || error.cause == wire::Cause::none) return;
    const Complaint complaint = complaint_of(error.cause);
    if (asking(error.asked)) return finish(complaint.code, complaint.message);
    host_.log(channel, CW_LOG_DEBUG,
              concat(name_, ", on instruction ", static_cast<int>(error.asked), ": ", complaint.message));
}

void TokenNews::hear(const wire::Token& token, const sdk::DriverHost& host, uint32_t channel, const std::string& code) {
    const std::string before = std::exchange(name_, token.present != 0 ? token_text(token) : "");
    if (before == name_) return;
    if (!before.empty()) host.event(channel, (code + "-removed").c_str(), before);
    if (!name_.empty()) host.event(channel, code.c_str(), name_);
}

wire::Identity read_identity(wire::Frame frame, wire::Kind kind) {
    const int version = frame.length > 0 ? frame.payload[0] : 0;
    wire::Identity about{};
    if (version != wire::version || !frame.take(about)) {
        throw Refusal("wrong-version", "The board speaks protocol version ", version,
                      ", and this driver knows only version ", static_cast<int>(wire::version),
                      ". Flash the firmware that came with this Cellwright.");
    }
    if (about.kind != kind)
        throw Refusal("wrong-device", "A ", name_of(about.kind), " answers, not a ", name_of(kind),
                      ". Check the port and the driver.");
    return about;
}

sdk::Parameter Binding::parameter() {
    return {.name = "identity",
            .help = "The board's eight hex digits. Without them, the first board that answers is kept until a restart.",
            .type = CW_TYPE_TEXT};
}

Binding::Binding(wire::Kind kind, const sdk::Settings& settings) : kind_(kind) {
    if (settings.given("identity")) identity_ = parse_identity(settings.text("identity"));
}

void Binding::connect(double time_s) {
    heard_s_ = time_s;
    bound_ = answered_ = false;
}

wire::Identity Binding::check(wire::Frame identity) {
    const wire::Identity about = read_identity(identity, kind_);
    const uint32_t found = about.identity;
    if (identity_ && *identity_ != found) {
        throw Refusal("wrong-device", "The ", name_of(kind_), " ", identity_text(found), " answers, not ",
                      identity_text(*identity_), ". Plug the right one in, or set the device's identity and restart.");
    }
    identity_ = found;
    bound_ = answered_ = true;
    return about;
}

void Binding::watch(double time_s) {
    // A boot loader may take two seconds.
    constexpr double longest_silence_s = 4;
    if (std::exchange(answered_, false)) heard_s_ = time_s;
    if (time_s - heard_s_ > longest_silence_s)
        throw Refusal("link-loss", "No ", name_of(kind_),
                      " answers on its port. Check its cable, supply and firmware.");
}

}  // namespace cellwright::boards
