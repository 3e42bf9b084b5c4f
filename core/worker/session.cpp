#include "core/worker/session.hpp"

#include <dlfcn.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cellwright/describe_file.h"
#include "core/isolation/wire.hpp"
#include "core/worker/sandbox.hpp"

namespace cellwright::worker {
namespace {

using namespace isolation;

const cw_plugin* load_entry(const char* file) {
    void* library = dlopen(file, RTLD_NOW);
    if (library == nullptr) {
        std::string cause = dlerror();  // NOLINT(concurrency-mt-unsafe): there is one thread.
        if (cause.starts_with(file)) cause.erase(0, std::strlen(file) + 2);
        const bool needs_another = cause.find("cannot open shared object") != std::string::npos;
        throw Refusal("bad-plugin", cause, needs_another ? ". Link all but the C and C++ libraries statically." : ".");
    }
    void* entry = dlsym(library, "cellwright_plugin");
    if (entry == nullptr) throw Refusal("bad-plugin", "it does not export cellwright_plugin.");
    return reinterpret_cast<const cw_plugin* (*)()>(entry)();
}

std::vector<cw_value> take_values(Reader& request) {
    std::vector<cw_value> values(request.take<uint32_t>());
    for (cw_value& value : values)
        value = {request.text(), request.text(), request.take<double>(), request.take<uint32_t>()};
    return values;
}

void send_frame(Writer& writer) {
    for (std::string_view rest = writer.frame(); !rest.empty();) {
        const ssize_t count = send(socket_descriptor, rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count < 0) _exit(1);
        rest.remove_prefix(count);
    }
}

class Session {
public:
    explicit Session(const cw_plugin* runner) : runner_(runner) {}

    void answer(Reader request) {
        body_.begin();
        try {
            obey(request.take<Request>(), request);
            reply_.begin() << "" << "";
        } catch (const Refusal& refusal) {
            reply_.begin() << refusal.code() << refusal.what();
        }
        put_news();
        send_frame(reply_.append(body_));
    }

private:
    void obey(Request kind, Reader& request) {
        switch (kind) {
            case Request::describe:
                load(request);
                return put_description();
            case Request::defaults:
                for (const double value : plugin_->defaults_for(parse_battery_spec(request.text()))) body_ << value;
                return;
            case Request::create:
                return create(request);
            case Request::step:
                return step(request);
            case Request::configure:
                return instance_->configure(take_values(request), 0);
            case Request::retire:
                return instance_->retire(0);
        }
    }

    void load(Reader& request) {
        program_.file_name = request.text();
        program_.file_text = std::make_shared<const std::string>(request.text());
        const std::string_view spec = request.text();
        if (runner_ == nullptr) {
            const cw_plugin* entry = load_entry(plugin_path);
            forbid_loading();
            plugin_ = engine::adopt_plugin(entry);
            return;
        }
        const cw_battery battery = sdk::to_abi(parse_battery_spec(spec.empty() ? "lipo 1s 1Ah" : spec));
        cw_error error{};
        const cw_plugin* entry =
            static_cast<const cw_describe_file*>(runner_->extension(CW_DESCRIBE_FILE))
                ->describe(program_.file_name.c_str(), program_.file_text->c_str(), &battery, &error);
        if (entry == nullptr) throw engine::refusal_from(error);
        plugin_ = engine::adopt_plugin(entry);
    }

    void put_description() {
        const engine::Plugin& plugin = *plugin_;
        body_ << plugin.name << plugin.version << plugin.summary << join(plugin.chemistries, " ")
              << plugin.file_extension << plugin.algorithm.needs
              << static_cast<uint8_t>(runner_ == nullptr && plugin.algorithm.default_value != nullptr)
              << static_cast<uint8_t>(plugin.is_driver) << static_cast<uint32_t>(plugin.parameters.size());
        for (const cw_parameter& parameter : plugin.parameters) {
            body_ << parameter;
            for (const char* text :
                 {parameter.name, parameter.help, parameter.unit, parameter.default_text, parameter.choices})
                put_text_or_null(body_, text);
        }
    }

    void create(Reader& request) {
        const BatterySpec battery = parse_battery_spec(request.text());
        const auto channel = request.take<cw_channel>();
        const std::string checkpoint = request.text();
        const std::vector<cw_value> values = take_values(request);
        instance_ = engine::instantiate(plugin_, {values, battery, channel, program_, checkpoint});
        for (size_t index = 0; index < estimate_count; ++index)
            body_ << instance_->estimate_s(static_cast<double>(index) / (estimate_count - 1));
    }

    void step(Reader& request) {
        cw_input input{sizeof input,           request.take<uint32_t>(), nullptr,
                       request.take<double>(), request.take<double>(),   request.take<double>()};
        auto sample = request.take<cw_sample>();
        cell_v_.resize(sample.cell_count);
        for (double& each_v : cell_v_) each_v = request.take<double>();
        sample.cell_v = cell_v_.data();
        input.sample = &sample;
        instance_->ask(input);
        const cw_output& output = *instance_->answer(0);
        body_ << output << *output.command;
        for (const char* text : {output.reason, output.message, output.phase, output.step_type})
            put_text_or_null(body_, text);
        put_text_or_null(body_, output.checkpoint, 65536);
    }

    void put_news() {
        if (!instance_) {
            reply_ << uint32_t{0} << uint32_t{0} << uint32_t{0};
            return;
        }
        reply_ << static_cast<uint32_t>(instance_->notes.size());
        for (const engine::Note& note : std::exchange(instance_->notes, {})) reply_ << note.level << note.message;
        reply_ << static_cast<uint32_t>(instance_->results.size());
        for (const engine::Result& result : std::exchange(instance_->results, {}))
            reply_ << result.name << result.item << result.value;
        reply_ << static_cast<uint32_t>(instance_->series().size());
        for (const SeriesValue& series : instance_->series()) reply_ << series.name << series.unit << series.value;
    }

    const cw_plugin* runner_;
    engine::Program program_;
    engine::PluginPointer plugin_;
    std::unique_ptr<engine::AlgorithmInstance> instance_;
    std::vector<double> cell_v_;
    Writer body_;
    Writer reply_;
};

}  // namespace

int serve(const char* runner) {
    const cw_plugin* entry = nullptr;
    Writer greeting;
    try {
        if (runner != nullptr) entry = load_entry(runner);
        enter_sandbox(runner == nullptr);
    } catch (const Refusal& refusal) {
        send_frame(greeting.begin() << concat("The worker cannot start: ", refusal.what()));
        return 1;
    }
    send_frame(greeting.begin() << "");
    Session session(entry);
    for (Inbox inbox(UINT32_MAX);;) {
        const std::span<char> room = inbox.room();
        const ssize_t count = recv(socket_descriptor, room.data(), room.size(), 0);
        if (count == 0 || (count < 0 && errno != EINTR)) _exit(0);
        inbox.add(std::max<ssize_t>(count, 0));
        while (const std::optional<std::string_view> frame = inbox.next_frame()) session.answer(Reader(*frame));
    }
}

}  // namespace cellwright::worker
