#include <iostream>

#include "battery/moment.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct AuditOptions : LoggerConnection {
    std::string user;
    uint32_t limit = 0;
    bool json = false;
};

int audit(const AuditOptions& options) {
    v1::ListAuditRequest request;
    request.set_user(printable(options.user));
    request.set_limit(options.limit);
    const v1::ListAuditResponse list = options.connect().call(&HistoryStub::ListAudit, request);
    if (options.json) {
        print_json(to_json(list));
        return 0;
    }
    std::vector<Row> rows{{"WHEN", "WHO", "NODE", "CALL", "OUTCOME", "REQUEST"}};
    for (const v1::AuditEntry& entry : list.entries()) {
        rows.push_back({format_moment(entry.unix_time_s()), entry.user(), entry.node(), entry.call(), entry.outcome(),
                        entry.request()});
    }
    std::cout << (rows.size() > 1 ? join(aligned(rows), "\n")
                                  : "Nothing is recorded. Only a system with keys knows who calls.")
              << '\n';
    return 0;
}

}  // namespace

void add_audit(Commands& commands) {
    auto [command, options] = commands.add("audit", "List who did what, the newest first", audit);
    command.add_option("--user", options.user, "Only this user")->type_name("NAME");
    command.add_option("--last", options.limit, "Only the newest")->type_name("N");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
