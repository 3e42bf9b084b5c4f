#include "core/daemon/program.hpp"

int main(int argc, char** argv) {
    return cellwright::daemon::run_program(argc, argv);
}
