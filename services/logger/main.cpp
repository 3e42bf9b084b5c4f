#include "services/logger/program.hpp"

int main(int argc, char** argv) {
    return cellwright::logger::run_program(argc, argv);
}
