#include "proto/client/channel_lists.hpp"

#include <fnmatch.h>

#include <charconv>
#include <set>

#include "battery/refusal.hpp"

namespace cellwright::client {
namespace {

constexpr size_t most_listed_channels = 20'000;

/// The ends of such as "sim/1-8".
std::optional<std::pair<size_t, size_t>> range_of(std::string_view item) {
    const std::vector<std::string_view> ends = split(item.substr(item.rfind('/') + 1), '-');
    std::array<size_t, 2> numbers{};
    if (ends.size() != numbers.size()) return std::nullopt;
    for (size_t index = 0; index < numbers.size(); ++index) {
        const std::string_view digits = ends[index];
        const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), numbers.at(index));
        if (error != std::errc() || stop != digits.data() + digits.size()) return std::nullopt;
    }
    return std::pair(numbers[0], numbers[1]);
}

class Expansion {
public:
    explicit Expansion(const Rack& rack) : rack_(rack) {}

    void add_item(const std::string& item) {
        if (item.find('*') != std::string::npos) return add_matches(item);
        const auto range = range_of(item);
        if (!range) return add(item);
        const auto [first, last] = *range;
        if (first > last || last - first >= most_listed_channels)
            throw Refusal("bad-arguments", quote(item), " is no range of channels, such as sim/1-8.");
        for (size_t step = 0; step <= last - first; ++step)
            add(concat(item.substr(0, item.rfind('/') + 1), first + step));
    }

    ChannelList list;

private:
    void add(const std::string& channel) {
        if (seen_.insert(channel).second) list.channels.push_back(channel);
    }

    void add_matches(const std::string& pattern) {
        if (views_.empty()) views_ = rack_.look({});
        const auto parts = static_cast<size_t>(std::ranges::count(pattern, '/')) + 1;
        const auto fits = [](const std::string& wanted, const std::string& name) {
            return fnmatch(wanted.c_str(), name.c_str(), 0) == 0;
        };
        bool has_found = false;
        for (size_t index = 0; index < views_.size(); ++index) {
            const NodeView& view = views_[index];
            // As for one channel, DEVICE/N is on this machine.
            const bool is_meant = parts == 2 ? &rack_.node_of(pattern) == &rack_.nodes()[index]
                                             : fits(pattern.substr(0, pattern.find('/')), view.name);
            if (!is_meant) continue;
            if (!view.node)
                list.troubles.push_back(concat("The channels of ", view.name, " are left out. ", view.trouble));
            for (const v1::Channel& channel : view.list.channels()) {
                const std::string whole = rack_.is_lone() ? concat(view.name, "/", channel.name()) : channel.name();
                if (!fits(parts == 2 ? concat(view.name, "/", pattern) : pattern, whole)) continue;
                add(channel.name());
                has_found = true;
            }
        }
        if (!has_found) list.troubles.push_back(concat("No channel matches ", quote(pattern), "."));
    }

    const Rack& rack_;
    std::vector<NodeView> views_;
    std::set<std::string> seen_;
};

}  // namespace

bool is_channel_list(std::string_view text) {
    return text.find_first_of(",*") != std::string_view::npos || range_of(text).has_value();
}

ChannelList expand_channels(const Rack& rack, std::string_view text) {
    Expansion expansion(rack);
    std::string device;
    for (const std::string_view part : split(text, ',')) {
        const std::string item(trim(part));
        if (item.empty()) continue;
        const bool is_bare = item.find_first_not_of("0123456789-") == std::string::npos;
        if (!is_bare) device = item.substr(0, item.rfind('/') + 1);
        expansion.add_item(is_bare ? device + item : item);
    }
    if (expansion.list.channels.empty() && expansion.list.troubles.empty())
        throw Refusal("bad-arguments", quote(text), " names no channel.");
    return expansion.list;
}

}  // namespace cellwright::client
