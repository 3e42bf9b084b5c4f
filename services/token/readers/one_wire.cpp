#include "battery/refusal.hpp"
#include "platform/os/files.hpp"
#include "services/token/readers/reader.hpp"

namespace cellwright::token {
namespace {

class OneWire final : public Reader {
public:
    explicit OneWire(std::filesystem::path folder) : folder_(std::move(folder)) {}

    Present look() override {
        Present present;
        std::error_code error;
        for (const auto& entry : std::filesystem::directory_iterator(folder_, error)) {
            // A floating bus makes up devices of the family 00.
            const std::string name = lower(entry.path().filename().string());
            if (name.size() == 15 && name.starts_with("28-") &&
                name.find_first_not_of("0123456789abcdef", 3) == std::string::npos && is_there(entry.path()))
                present["w1:" + name] = nullptr;
        }
        if (error) {
            throw Refusal(reader_lost, "Cannot read ", folder_.string(), ": ", error.message(),
                          ". On a Raspberry Pi, add dtoverlay=w1-gpio to config.txt.");
        }
        return present;
    }

private:
    /// Linux keeps the folder of a probe that was unplugged for 100 s, but its readings fail at once.
    bool is_there(const std::filesystem::path& probe) {
        constexpr int failures_to_be_sure = 2;
        constexpr size_t most_bytes = 1000;
        int& failures = failures_[probe];
        std::error_code absent;
        try {
            const bool answers = !exists(probe / "w1_slave", absent) ||
                                 read_file(probe / "w1_slave", most_bytes).find("YES") != std::string::npos;
            failures = answers ? 0 : failures + 1;
        } catch (const Refusal&) {
            ++failures;
        }
        failures = std::min(failures, failures_to_be_sure);
        return failures < failures_to_be_sure;
    }

    std::map<std::filesystem::path, int> failures_;  // In a row.
    std::filesystem::path folder_;
};

}  // namespace

std::unique_ptr<Reader> open_one_wire(std::filesystem::path folder) {
    return std::make_unique<OneWire>(std::move(folder));
}

}  // namespace cellwright::token
