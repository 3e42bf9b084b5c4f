#pragma once

namespace cellwright::cli {

/// The `cellwright` command. Gives its exit status.
int run(int argc, char** argv);

}  // namespace cellwright::cli
