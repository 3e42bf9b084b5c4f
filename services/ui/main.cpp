#include "services/ui/program.hpp"

int main(int argc, char** argv) {
    return cellwright::ui::run_program(argc, argv);
}
