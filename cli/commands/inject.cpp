#include "cli/options.hpp"
#include "sim/fault.hpp"

namespace cellwright::cli {
namespace {

struct InjectOptions : ChannelOptions {
    std::string fault;
    std::string press;
    std::string plug;
    std::string soc;
    bool repair = false;
};

int inject(const InjectOptions& options) {
    const bool plugs = !options.plug.empty() || !options.soc.empty();
    if (options.fault.empty() && !options.repair && options.press.empty() && !plugs) {
        throw Refusal("bad-arguments",
                      "Name a fault, --repair, --plug or --press. The faults are: ", join(sim::fault_names()), ".");
    }
    auto request = options.request<v1::InjectFaultRequest>();
    request.set_fault(printable(options.fault));
    request.set_repair(options.repair);
    request.set_press(printable(options.press));
    request.set_plug_battery(printable(options.plug));
    request.set_plug_soc(printable(options.soc));
    options.connect().call(&Stub::InjectFault, request);
    if (options.repair) std::cout << "Leads, taps, probe and device are mended. Damage to a cell stays.\n";
    if (!options.press.empty()) std::cout << "Pressed.\n";
    if (plugs) std::cout << "A new battery is plugged in.\n";
    if (!options.fault.empty()) std::cout << "Injected.\n";
    return 0;
}

}  // namespace

void add_inject(Commands& commands) {
    auto [command, options] = commands.add("inject", "Break or mend a simulated channel, or press its keys", inject);
    options.add_to(command);
    command.add_option("fault", options.fault, "One of: " + join(sim::fault_names()))->type_name("KIND[:CELL]");
    command.add_option("--press", options.press, "A virtual board's key, such as select")->type_name("KEY");
    command.add_option("--plug", options.plug, "Put a new battery with as many cells in its place")->type_name("SPEC");
    command.add_option("--soc", options.soc, "The same, at this state of charge (50%)")->type_name("SHARE");
    command.add_flag("--repair", options.repair, "End every fault that has not damaged a cell");
}

}  // namespace cellwright::cli
