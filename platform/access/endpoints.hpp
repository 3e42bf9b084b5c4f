// How to reach the daemons that a configuration names. All of these throw a Refusal.
#pragma once

#include "platform/config/config.hpp"
#include "proto/client/rack.hpp"

namespace cellwright::access {

/// Whose access token to call with.
enum class Identity : uint8_t {
    machine,
    person,  ///< CELLWRIGHT_ACCESS_TOKEN, or else the machine's if that can be read.
};

class Directory {
public:
    explicit Directory(Config config, Identity identity = Identity::machine);

    [[nodiscard]] client::Endpoint at(const std::string& address) const;
    [[nodiscard]] client::RackNode own_core() const;
    /// This machine's core first, if it has one.
    [[nodiscard]] client::Rack rack() const;
    [[nodiscard]] client::HistoryClient logger() const;
    [[nodiscard]] client::TokensClient tokens() const;

private:
    [[nodiscard]] client::Endpoint on_this_machine(const std::string& listen) const;

    Config config_;
    std::string authority_pem_;
    std::string access_token_;
};

}  // namespace cellwright::access
