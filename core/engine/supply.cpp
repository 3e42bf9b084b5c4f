#include "core/engine/supply.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {

double Supply::share_among_equals(std::span<Member*> equals, double left_w) {
    // Jobs that need all or nothing go first, the oldest first. The rest split what is left, the modest first.
    const auto parts = std::ranges::stable_partition(equals, [](const Member* member) { return member->demand.whole; });
    std::ranges::stable_sort(parts, {}, [](const Member* member) { return member->demand.power_w; });
    for (size_t index = 0; index < equals.size(); ++index) {
        Member& member = *equals[index];
        const double wanted_w = member.demand.power_w;
        if (member.demand.whole) {
            member.share_w = wanted_w <= left_w ? wanted_w : 0;
        } else {
            member.share_w = std::min(wanted_w, left_w / static_cast<double>(equals.size() - index));
        }
        left_w -= member.share_w;
    }
    return left_w;
}

void Supply::divide(double time_s) {
    double held_w = 0;
    claims_.clear();
    for (Member& member : members_) {
        member.held_w.add(time_s, 0);
        held_w += member.held_w.value();
        JobRun* run = member.channel->run();
        if (run == nullptr) continue;
        member.demand = run->demand();
        if (member.demand.whole && member.demand.power_w > power_w_) {
            const auto watts = [](double power_w) { return format_quantity(power_w, Dimension::power); };
            run->end(
                {Outcome::limit, "power-budget",
                 concat("The job needs up to ", watts(member.demand.power_w), " at a steady current, and the supply ",
                        name_, " has only ", watts(power_w_), ". Lower the current.")});
            continue;
        }
        claims_.push_back(&member);
    }

    const auto rank = [](const Member* member) {
        const JobRequest& request = member->channel->run()->job().request;
        return std::pair(-static_cast<double>(request.priority), known_or(request.ready_by_unix_s, infinite));
    };
    std::ranges::stable_sort(claims_, {}, [&](const Member* member) {
        return std::pair(rank(member), -member->channel->run()->job().status.elapsed_s);
    });
    double left_w = power_w_;
    for (auto first = claims_.begin(); first != claims_.end();) {
        const auto last =
            std::find_if(first, claims_.end(), [&](const Member* member) { return rank(member) != rank(*first); });
        left_w = share_among_equals({first, last}, left_w);
        first = last;
    }

    for (Member* member : claims_) {
        held_w -= member->held_w.value();
        const double free_w = std::max(power_w_ - held_w, 0.0);
        member->held_w.add(time_s, member->channel->run()->grant(std::min(member->share_w, free_w)));
        held_w += member->held_w.value();
    }
}

}  // namespace cellwright::engine
