#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include "battery/text.hpp"

namespace cellwright {

/// A request that is turned down before any output goes on. The code is stable; the message names the cause.
class Refusal : public std::runtime_error {
public:
    template <typename... Parts>
    explicit Refusal(std::string code, const Parts&... message)
        : std::runtime_error(concat(message...)), code_(std::move(code)) {}

    [[nodiscard]] const std::string& code() const { return code_; }

private:
    std::string code_;
};

}  // namespace cellwright
