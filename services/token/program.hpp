#pragma once

namespace cellwright::token {

/// All that main does. Gives the exit status.
int run_program(int argc, char** argv);

}  // namespace cellwright::token
