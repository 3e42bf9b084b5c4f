#pragma once

#include <google/protobuf/message.h>

#include <nlohmann/json.hpp>

#include "proto/client/client.hpp"

namespace cellwright::cli {

using Json = nlohmann::ordered_json;

/// Every field under its own name. What is absent is null, and an enum is a plain word: "waiting-for-power".
Json to_json(const google::protobuf::Message& message);

using client::plain_word;

void print_json(const Json& json);

}  // namespace cellwright::cli
