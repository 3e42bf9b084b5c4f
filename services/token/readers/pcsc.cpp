#include <winscard.h>

#include <algorithm>
#include <array>

#include "battery/refusal.hpp"
#include "services/token/readers/reader.hpp"

namespace cellwright::token {
namespace {

void check_pcsc(LONG result) {
    if (result == SCARD_S_SUCCESS) return;
    throw Refusal(reader_lost, "PC/SC: ", pcsc_stringify_error(result),
                  result == SCARD_E_NO_SERVICE ? " Install and start pcscd." : " Check the reader's cable.");
}

/// A connection to one card. It fails for good once that card has gone, even if another has come.
class PcscCard final : public Tag {
public:
    PcscCard(SCARDCONTEXT context, const std::string& reader) {
        SCardConnect(context, reader.c_str(), SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, &handle_, &protocol_);
    }
    ~PcscCard() override { SCardDisconnect(handle_, SCARD_LEAVE_CARD); }
    PcscCard(const PcscCard&) = delete;
    PcscCard& operator=(const PcscCard&) = delete;

    Bytes uid() { return transmit({0xFF, 0xCA, 0, 0, 0}); }

    Bytes read(uint8_t page) override {
        Bytes bytes = transmit({0xFF, 0xB0, 0, page, 16});
        if (bytes.size() != 16) refuse_lost_tag();
        return bytes;
    }

    void write(uint8_t page, ByteView bytes) override {
        transmit({0xFF, 0xD6, 0, page, 4, bytes[0], bytes[1], bytes[2], bytes[3]});
    }

    /// A tag that has refused a command is silent until it is selected again. One that has not answered is not reset:
    /// after a reset that fails, pcscd overlooks a tag that comes straight back.
    void wake() {
        if (std::exchange(refused_, false))
            SCardReconnect(handle_, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, SCARD_RESET_CARD, &protocol_);
    }

private:
    Bytes transmit(const Bytes& command) {
        Bytes reply(MAX_BUFFER_SIZE);
        DWORD length = reply.size();
        const LONG result = SCardTransmit(handle_, protocol_ == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1,
                                          command.data(), command.size(), nullptr, reply.data(), &length);
        const bool answered = result == SCARD_S_SUCCESS && length >= 2;
        refused_ = answered && (reply[length - 2] != 0x90 || reply[length - 1] != 0);
        if (!answered || refused_) refuse_lost_tag();
        reply.resize(length - 2);
        return reply;
    }

    SCARDHANDLE handle_ = 0;
    DWORD protocol_ = 0;
    bool refused_ = false;
};

class Pcsc final : public Reader {
public:
    explicit Pcsc(std::string name_part) : name_part_(std::move(name_part)) {
        check_pcsc(SCardEstablishContext(SCARD_SCOPE_SYSTEM, nullptr, nullptr, &context_));
    }
    ~Pcsc() override {
        cards_.clear();
        SCardReleaseContext(context_);
    }
    Pcsc(const Pcsc&) = delete;
    Pcsc& operator=(const Pcsc&) = delete;

    Present look() override {
        Present present;
        for (const std::string& name : names()) {
            SCARD_READERSTATE state{.szReader = name.c_str(), .dwCurrentState = SCARD_STATE_UNAWARE};
            check_pcsc(SCardGetStatusChange(context_, 0, &state, 1));
            if (!look_at(name, state, present)) cards_.erase(name);
        }
        return present;
    }

private:
    [[nodiscard]] std::vector<std::string> names() const {
        std::array<char, 4096> list{};
        DWORD length = list.size();
        check_pcsc(SCardListReaders(context_, nullptr, list.data(), &length));
        std::vector<std::string> all;
        for (const std::string_view name : split({list.data(), length}, '\0')) {
            if (!name.empty()) all.emplace_back(name);
        }
        std::vector<std::string> chosen = all;
        std::erase_if(chosen, [&](const std::string& name) { return name.find(name_part_) == std::string::npos; });
        if (chosen.empty())
            throw Refusal(reader_lost, "No PC/SC reader has ", quote(name_part_), " in its name: ", join(all), ".",
                          " An ACR122U shows only once the kernel's pn533_usb is blacklisted.");
        return chosen;
    }

    bool look_at(const std::string& name, const SCARD_READERSTATE& state, Present& present) try {
        // Only a contactless card's ATR starts so. Somebody's signature card or security key is left alone.
        const bool contactless =
            state.cbAtr > 4 && (state.rgbAtr[1] & 0xF0U) == 0x80 && state.rgbAtr[2] == 0x80 && state.rgbAtr[3] == 1;
        if ((state.dwEventState & SCARD_STATE_PRESENT) == 0 || !contactless) return false;
        const bool is_type_2 = state.cbAtr == 20 && state.rgbAtr[13] == 0 && state.rgbAtr[14] == 3;
        PcscCard& card = cards_.try_emplace(name, context_, name).first->second;
        card.wake();
        const Bytes uid = card.uid();
        if (uid.size() < 4 || uid.size() > 10) return false;
        present[token_of_uid(uid)] = is_type_2 ? &card : nullptr;
        return true;
    } catch (const Refusal&) {
        return false;
    }

    std::string name_part_;
    SCARDCONTEXT context_ = 0;
    std::map<std::string, PcscCard> cards_;
};

}  // namespace

std::unique_ptr<Reader> open_pcsc(std::string name_part) {
    return std::make_unique<Pcsc>(std::move(name_part));
}

}  // namespace cellwright::token
