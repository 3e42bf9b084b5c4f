#include "services/token/program.hpp"

int main(int argc, char** argv) {
    return cellwright::token::run_program(argc, argv);
}
