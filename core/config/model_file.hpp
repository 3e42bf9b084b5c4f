#pragma once

#include <filesystem>

#include "sim/cell_model.hpp"

namespace cellwright {

/// TOML. docs/simulator.md describes it.
std::string model_text(const sim::FittedModel& model);

/// Throws a Refusal that names file and key.
sim::FittedModel load_model(const std::filesystem::path& file);

}  // namespace cellwright
