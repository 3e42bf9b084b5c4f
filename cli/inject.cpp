#include "cli/options.hpp"
#include "sim/fault.hpp"

namespace cellwright::cli {
namespace {

struct InjectOptions : ChannelOptions {
    std::string fault;
    bool repair = false;
};

int inject(const InjectOptions& options) {
    if (options.fault.empty() && !options.repair) {
        throw Refusal("bad-arguments", "Name a fault, or --repair. The faults are: ", join(sim::fault_names()), ".");
    }
    auto request = options.request<v1::InjectFaultRequest>();
    request.set_fault(printable(options.fault));
    request.set_repair(options.repair);
    options.connect().call(&Stub::InjectFault, request);
    std::cout << (options.fault.empty() ? "Leads, taps, probe and device are mended. Damage to a cell stays.\n"
                                        : "Injected.\n");
    return 0;
}

}  // namespace

void add_inject(Commands& commands) {
    auto [command, options] = commands.add("inject", "Break or mend a simulated channel", inject);
    options.add_to(command);
    command.add_option("fault", options.fault, "One of: " + join(sim::fault_names()))->type_name("KIND[:CELL]");
    command.add_flag("--repair", options.repair, "End every fault that has not damaged a cell");
}

}  // namespace cellwright::cli
