#include "services/bridge/program.hpp"

int main(int argc, char** argv) {
    return cellwright::bridge::run_program(argc, argv);
}
