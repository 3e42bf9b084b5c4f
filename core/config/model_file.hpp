#pragma once

#include <filesystem>

#include "sim/cell_model.hpp"

namespace cellwright {

/// TOML. docs/reference/simulator.md describes it.
std::string model_text(const sim::FittedModel& model);

/// Both throw a Refusal that names file and key.
sim::FittedModel parse_model(const std::string& text, const std::string& name);
sim::FittedModel load_model(const std::filesystem::path& file);

}  // namespace cellwright
