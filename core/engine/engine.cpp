#include "core/engine/engine.hpp"

#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "core/engine/devices/composed_device.hpp"
#include "core/engine/devices/driven_device.hpp"
#include "core/engine/devices/missing_device.hpp"

namespace cellwright::engine {
namespace {

/// Gives why `work` failed, if it did.
template <typename Work>
std::optional<std::string> failure_of(const Work& work) try {
    work();
    return std::nullopt;
} catch (const std::exception& error) {
    return printable(error.what());
} catch (...) {
    return "an exception of an unknown kind";
}

/// Whatever goes wrong on one channel, the others go on.
template <typename Work>
void guarded(Channel& channel, const Work& work) {
    if (const std::optional<std::string> failure = failure_of([&] { std::invoke(work, channel); })) {
        // The job is gone before anything in these can fail again, so the next period writes "off".
        failure_of([&] { channel.break_down(*failure); });
        failure_of([&] { channel.write(); });
    }
}

}  // namespace

void Engine::add_device(const std::string& name, const std::string& driver, const Settings& settings,
                        std::unique_ptr<Link> link, const std::string& supply) {
    add_slot(std::make_unique<DrivenDevice>(name, context_.catalog.driver(driver), settings, std::move(link)), supply);
}

void Engine::compose(const std::string& name, const Settings& parts, const std::string& supply) {
    if (!parts.contains("source") && !parts.contains("load"))
        throw Refusal("bad-config", "a composed device needs a source, a load or both.");
    ComposedDevice::Parts found;
    for (size_t role = 0; role < found.size(); ++role) {
        if (!parts.contains(composed_roles[role])) continue;
        const std::string& text = parts.at(composed_roles[role]);
        const auto place = locate(text.find('/') == std::string::npos ? text + "/1" : text);
        if (!place || slots_[place->first].device->driver().name == composed_driver)
            throw Refusal("bad-config", "its ", composed_roles[role], " ", quote(text),
                          " is no channel of a driver's.");
        Slot& slot = slots_[place->first];
        if (slot.supply != nullptr)
            throw Refusal("bad-config", "name the supply here, and not at its part ", slot.device->name(), ".");
        if (const auto [owner, is_new] = slot.taken.emplace(place->second, name); !is_new)
            throw Refusal("bad-config", quote(text), " is already a part of ", owner->second, ".");
        found.at(role) = {slot.device.get(), static_cast<uint32_t>(place->second)};
        found.at(role).device->port(place->second);
    }
    add_slot(std::make_unique<ComposedDevice>(name, found), supply);
}

void Engine::add_slot(std::unique_ptr<Device> device, const std::string& supply) {
    const auto shared = std::ranges::find(supplies_, supply, &Supply::name);
    if (!supply.empty() && shared == supplies_.end())
        throw Refusal("bad-config", "There is no supply ", quote(supply), ".");
    slots_.push_back({std::move(device), supply.empty() ? nullptr : &*shared});
    grow(slots_.back(), 1);
}

void Engine::grow(Slot& slot, size_t count) {
    if (slot.channels.size() >= count) return;
    while (slot.channels.size() < count) {
        slot.channels.push_back(
            std::make_unique<Channel>(context_, *slot.device, static_cast<uint32_t>(slot.channels.size())));
        Channel& added = *slot.channels.back();
        if (slot.supply != nullptr) slot.supply->add(added);
        if (const auto kept = std::ranges::find(orphans_, added.name(), &SavedChannel::name); kept != orphans_.end()) {
            added.restore(std::move(*kept));
            orphans_.erase(kept);
        }
    }
    list_channels();
}

void Engine::list_channels() {
    channels_.clear();
    for (const Slot& each : slots_) {
        for (const auto& channel : each.channels) {
            if (!each.taken.contains(channel->index())) channels_.push_back(channel.get());
        }
    }
    for (const Slot& each : missing_) channels_.push_back(each.channels.front().get());
}

void Engine::tick(const Now& now) {
    const double step_s = now.time_s - std::exchange(context_.now, now).time_s;
    for (Slot& slot : slots_) {
        if (const auto failure = failure_of([&] { slot.device->poll(now.time_s, period_s_); })) {
            for (const auto& channel : slot.channels) {
                if (!slot.taken.contains(channel->index())) failure_of([&] { channel->break_down(*failure); });
            }
        }
        grow(slot, slot.device->port_count());
    }
    for (Channel* channel : channels_) guarded(*channel, [step_s](Channel& each) { each.step(step_s); });
    // Every worker has been asked by now, so they work side by side, and their waits overlap.
    for (Channel* channel : channels_) guarded(*channel, &Channel::collect);
    for (Supply& supply : supplies_) supply.divide(now.time_s);
    for (Channel* channel : channels_) guarded(*channel, &Channel::write);
    for (Channel* channel : channels_) guarded(*channel, &Channel::publish);
    for (Slot& slot : slots_) pass_on_notes(slot);
}

void Engine::pass_on_notes(Slot& slot) {
    for (DeviceNote& note : std::exchange(slot.device->notes, {})) {
        if (note.code == CW_EVENT_STOP_ALL) {
            ++key_stops_;
            for (Channel* channel : channels_) {
                guarded(*channel, [](Channel& each) {
                    each.stop();
                    each.stop_device();
                });
            }
        }
        guarded(*slot.channels[note.channel < slot.channels.size() ? note.channel : 0], [&](Channel& channel) {
            channel.emit({.kind = note.code.empty() ? EventKind::log : EventKind::device,
                          .level = note.level,
                          .code = note.code,
                          .message = std::move(note.message)});
        });
    }
}

double Engine::sleep_s() const {
    double least_s = infinite;
    for (const Channel* channel : channels_) least_s = std::min(least_s, channel->sleep_s());
    return least_s;
}

void Engine::shut_down(const std::string& cause) {
    context_.shut_down = true;
    for (Channel* channel : channels_) {
        guarded(*channel, [&](Channel& each) { each.interrupt(cause); });
        guarded(*channel, &Channel::write);
    }
}

std::vector<std::string> Engine::unconfirmed_outputs() const {
    std::vector<std::string> names;
    for (const Slot& slot : slots_) {
        if (slot.device->driver().name == composed_driver) continue;
        for (const auto& channel : slot.channels) {
            const Port& port = channel->port();
            if (!sdk::can(port.about, CW_CAN_EXPIRE) && port.may_be_on()) names.push_back(channel->name());
        }
    }
    return names;
}

void Engine::start(std::string_view channel_name, JobRequest request) {
    Channel& target = channel(channel_name);
    target.check_accepts(request);
    target.submit(
        std::make_unique<JobRun>(Job{std::move(request)}, context_.catalog, target.port(), context_.now.unix_s),
        target.port().revision);
}

std::optional<std::pair<size_t, size_t>> Engine::locate(std::string_view name) const {
    const size_t slash = name.rfind('/');
    if (slash == std::string_view::npos) return std::nullopt;
    const double number = parse_number(name.substr(slash + 1)).value_or(0);
    const auto slot =
        std::ranges::find_if(slots_, [&](const Slot& each) { return each.device->name() == name.substr(0, slash); });
    if (slot == slots_.end() || number < 1 || number > 1e5 || number != std::floor(number)) return std::nullopt;
    return std::pair(static_cast<size_t>(slot - slots_.begin()), static_cast<size_t>(number) - 1);
}

Channel& Engine::channel(std::string_view name) const {
    for (const Slot& slot : missing_) {
        if (Channel& gone = *slot.channels.front(); gone.name() == name && !gone.is_spent()) return gone;
    }
    if (const auto place = locate(name)) {
        const Slot& slot = slots_[place->first];
        if (slot.taken.contains(place->second))
            throw Refusal("unknown-channel", name, " is a part of ", slot.taken.at(place->second), "/1. Use that.");
        if (place->second < slot.channels.size()) return *slot.channels[place->second];
        throw Refusal("unknown-channel", "There is no channel ", quote(name), ": the last of that device is ",
                      slot.channels.back()->name(), ".");
    }
    std::vector<std::string> names;
    for (const Slot& slot : slots_) {
        for (size_t index = 0; index < std::min<size_t>(slot.channels.size(), 8); ++index) {
            if (!slot.taken.contains(index)) names.push_back(slot.channels[index]->name());
        }
    }
    throw Refusal("unknown-channel", "There is no channel ", quote(name), ". ", suggest(name, names));
}

std::vector<SavedChannel> Engine::save(size_t first, size_t count) const {
    std::vector<SavedChannel> saved = first == 0 ? orphans_ : std::vector<SavedChannel>();
    for (size_t index = first; index < channels_.size() && index - first < count; ++index) {
        SavedChannel one = channels_[index]->save();
        if (one.is_pressing() || one.last || !one.dropped.empty()) saved.push_back(std::move(one));
    }
    return saved;
}

void Engine::restore(std::vector<SavedChannel> saved) {
    for (SavedChannel& one : saved) {
        // A channel with only a past is not shown until its device announces it.
        const bool pressing = one.is_pressing();
        if (const auto place = locate(one.name); place && !slots_[place->first].taken.contains(place->second) &&
                                                 (pressing || place->second < slots_[place->first].channels.size())) {
            grow(slots_[place->first], place->second + 1);
            slots_[place->first].channels[place->second]->restore(std::move(one));
        } else {
            keep_orphan(std::move(one));
        }
    }
    list_channels();
}

void Engine::keep_orphan(SavedChannel saved) {
    const size_t slash = saved.name.rfind('/');
    const double number = parse_number(std::string_view(saved.name).substr(slash + 1)).value_or(0);
    if (!saved.is_pressing() || number < 1 || number > 1e5) return orphans_.push_back(std::move(saved));
    Slot& slot = missing_.emplace_back(Slot{std::make_unique<MissingDevice>(saved.name.substr(0, slash))});
    slot.channels.push_back(std::make_unique<Channel>(context_, *slot.device, static_cast<uint32_t>(number) - 1));
    slot.channels.front()->restore(std::move(saved));
}

}  // namespace cellwright::engine
