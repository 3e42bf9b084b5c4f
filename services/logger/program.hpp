#pragma once

namespace cellwright::logger {

/// All that main does. Gives the exit status.
int run_program(int argc, char** argv);

}  // namespace cellwright::logger
