#pragma once

#include <mutex>
#include <thread>

#include "platform/config/config.hpp"
#include "services/token/desk.hpp"
#include "services/token/readers/reader.hpp"

namespace cellwright::token {

/// Keeps one reader open, and tells the desk of each token that is laid on it.
class ReaderWatch {
public:
    ReaderWatch(ReaderConfig config, Desk& desk);

    [[nodiscard]] v1::Reader status() const;
    /// False if the token is not on this reader. Throws a Refusal.
    bool with_tag(const std::string& token, const std::function<void(Tag&)>& work);

private:
    void watch(const std::stop_token& stop);
    std::vector<Arrival> arrivals();
    void set_status(const std::string& trouble);

    ReaderConfig config_;
    Desk& desk_;
    std::mutex reader_mutex_;
    std::unique_ptr<Reader> reader_;
    std::map<std::string, int> missed_looks_;      // Of each token that counts as present.
    std::map<std::string, int> looks_since_lost_;  // Of those that have only just gone.
    mutable std::mutex status_mutex_;
    v1::Reader status_;
    std::jthread thread_;
};

}  // namespace cellwright::token
