#pragma once

#include "core/engine/plugins/catalog.hpp"
#include "platform/config/config.hpp"

namespace cellwright::isolation {

/// The folder with bin/ and lib/ that the running program was built or installed in.
std::filesystem::path installation_root();

/// The shipped plugins, scripts, and whatever else comes to lie beside the shipped ones or in the configuration's
/// folder. Throws a Refusal.
engine::Catalog full_catalog(const Config& config = {}, const std::filesystem::path& root = installation_root());

/// Keeps a library that came with a job, so that the job outlasts a restart. Gives the text that stands for it.
std::string keep_sent_library(const Config& config, std::string_view bytes);

}  // namespace cellwright::isolation
