#pragma once

namespace cellwright::bridge {

/// All that main does. Gives the exit status.
int run_program(int argc, char** argv);

}  // namespace cellwright::bridge
