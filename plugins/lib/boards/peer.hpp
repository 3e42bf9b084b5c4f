#pragma once

#include <utility>

#include "cellwright/driver.hpp"
#include "plugins/lib/boards/words.hpp"

namespace cellwright::boards {

/// One board at the far end of the link: the way to it, its log, and a request that is repeated until it answers.
class Peer {
public:
    /// `name` begins its lines in the log.
    Peer(sdk::DriverHost host, const char* name) : host_(host), name_(name) {}

    void send(const wire::Frame& frame) const;
    void identify() const { send({wire::Instruction::identify, 0, nullptr}); }

    /// For the action on `channel`. It takes the place of any other request.
    void ask(double time_s, uint32_t channel, const wire::Frame& frame, std::string success);
    [[nodiscard]] bool asking(wire::Instruction instruction) const {
        return request_ && request_->instruction == instruction;
    }
    /// Ends the request and its action. `code` is null for success.
    void finish(const char* code, const std::string& message);
    void succeed() { finish(nullptr, request_ ? request_->success : ""); }
    void forget() { request_.reset(); }

    /// Takes a log record, an answer or an error, and ignores the rest. Its log goes to `channel`.
    void hear(wire::Frame frame, uint32_t channel);
    void repeat(double time_s);

    /// In the controller's ring. Without one, it is on the link itself.
    std::optional<uint8_t> position;

private:
    struct Request {
        uint32_t channel;
        wire::Instruction instruction;
        std::vector<uint8_t> payload;
        std::string success;
        double asked_s;
        double sent_s = -infinite;
        bool polled = false;
    };

    sdk::DriverHost host_;
    const char* name_;
    std::optional<Request> request_;
};

/// Turns a board's repeated word on its DS18B20 into the events CODE and CODE-removed.
class TokenNews {
public:
    void hear(const wire::Token& token, const sdk::DriverHost& host, uint32_t channel, const std::string& code);
    /// Empty if there is none.
    [[nodiscard]] const std::string& name() const { return name_; }

private:
    std::string name_;
};

/// Makes sure that the link leads to one and the same board, of the right kind and protocol version.
class Binding {
public:
    static sdk::Parameter parameter();

    /// Throws a Refusal.
    Binding(wire::Kind kind, const sdk::Settings& settings);

    void connect(double time_s);
    /// Throws a Refusal if this is not the board.
    wire::Identity check(wire::Frame identity);
    void note_answer() { answered_ = true; }
    /// Throws a Refusal after a long silence, so that the link is opened anew.
    void watch(double time_s);
    [[nodiscard]] bool bound() const { return bound_; }

private:
    wire::Kind kind_;
    std::optional<uint32_t> identity_;
    double heard_s_ = 0;
    bool answered_ = false;
    bool bound_ = false;
};

/// Throws a Refusal for a version or a kind that the driver does not know.
wire::Identity read_identity(wire::Frame frame, wire::Kind kind);

/// Frames from the bytes of each poll. One that was begun is given up when the link has been silent for a while.
class FrameSource {
public:
    template <typename Handler>
    void feed(double time_s, std::span<const uint8_t> bytes, const Handler& on_frame) {
        constexpr double longest_gap_s = 0.15;
        for (const uint8_t byte : bytes) reader_.feed(byte, on_frame);
        if (!bytes.empty()) heard_s_ = time_s;
        if (time_s - heard_s_ > longest_gap_s) reader_.give_up(on_frame);
    }

private:
    wire::FrameReader reader_;
    double heard_s_ = 0;
};

}  // namespace cellwright::boards
