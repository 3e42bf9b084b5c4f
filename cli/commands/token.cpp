#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"
#include "platform/config/config.hpp"

namespace cellwright::cli {
namespace {

using TokensStub = client::TokensClient::Stub;

struct TokenOptions {
    std::string config_file;
    std::string token;
    std::string battery;
    std::string out_file;
    bool forget = false;
    bool write = false;
    bool overwrite = false;
    bool json = false;

    [[nodiscard]] client::TokensClient connect() const { return directory_of(config_file).tokens(); }
    void add_to(CLI::App& command) {
        command.add_option("--config", config_file, "The running system's configuration")->type_name("FILE");
        add_json_flag(command, json);
    }
};

int list_readers(const TokenOptions& options) {
    const v1::ListReadersResponse list = options.connect().call(&TokensStub::ListReaders, {});
    if (options.json) {
        print_json(to_json(list));
        return 0;
    }
    std::vector<Row> rows{{"READER", "DRIVER", "ON IT"}};
    for (const v1::Reader& reader : list.readers())
        rows.push_back({reader.name(), reader.driver(),
                        join({reader.tokens().begin(), reader.tokens().end()}) + reader.trouble()});
    std::cout << (rows.size() > 1 ? join(aligned(rows), "\n") : "The configuration has no [[reader]].") << '\n';
    rows = {{"TOKEN", "SEEN BY", "BATTERY", ""}};
    for (const v1::Sighting& seen : list.sightings())
        rows.push_back(
            {seen.token(), seen.source(), seen.battery().empty() ? "(unknown)" : seen.battery(), seen.message()});
    if (rows.size() > 1) std::cout << '\n' << join(aligned(rows), "\n") << '\n';
    return 0;
}

int change_token(const TokenOptions& options) {
    if (options.battery.empty() && !options.forget && !options.write)
        throw Refusal("bad-arguments", "Give --battery, --write or --forget.");
    if (!options.battery.empty() || options.forget) {
        v1::AssignTokenRequest request;
        request.set_token(printable(options.token));
        request.set_battery(printable(options.battery));
        LoggerConnection{options.config_file}.connect().call(&HistoryStub::AssignToken, request);
    }
    v1::WriteTagResponse written;
    if (options.write) {
        v1::WriteTagRequest request;
        request.set_token(printable(options.token));
        request.set_overwrite(options.overwrite);
        written = options.connect().call(&TokensStub::WriteTag, request);
    }
    if (options.json) print_json(to_json(written));
    if (!options.json) std::cout << (options.write ? "The tag now says: " + written.text() : "Done.") << '\n';
    return 0;
}

int write_label(const TokenOptions& options) {
    OutputFile file(options.out_file, ".svg");
    v1::MakeLabelRequest request;
    request.set_battery(printable(options.battery));
    const v1::MakeLabelResponse label = options.connect().call(&TokensStub::MakeLabel, request);
    file.stream() << label.svg();
    file.commit();
    if (options.json) print_json(to_json(label));
    return 0;
}

}  // namespace

void add_token(Commands& commands) {
    auto [list, listing] = commands.add("tokens", "List the readers, and the tokens that were seen last", list_readers);
    listing.add_to(list);

    auto [command, options] = commands.add("token", "Enrol a token, write an NFC tag, or forget a token", change_token);
    command.add_option("token", options.token, "From \"cellwright tokens\"")->required()->type_name("TOKEN");
    command.add_option("--battery", options.battery, "The battery that it stands for")->type_name("NAME");
    command.add_flag("--write", options.write, "Write its battery's name and spec to the tag");
    command.add_flag("--overwrite", options.overwrite, "Also if the tag holds something else")->needs("--write");
    command.add_flag("--forget", options.forget, "It stands for no battery any more")->excludes("--battery", "--write");
    options.add_to(command);

    auto [label, labelling] = commands.add("label", "Make a battery's QR label", write_label);
    label.add_option("name", labelling.battery, "From \"cellwright batteries\"")->required()->type_name("NAME");
    label.add_option("--out", labelling.out_file, "50 by 20 mm")->required()->type_name("FILE.svg");
    labelling.add_to(label);
}

}  // namespace cellwright::cli
