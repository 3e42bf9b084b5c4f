#pragma once

#include "core/engine/channel.hpp"

namespace cellwright::engine {

/// A power budget that channels share. Higher priority is served first, then the earlier deadline; equals share.
class Supply {
public:
    Supply(std::string name, double power_w) : name_(std::move(name)), power_w_(power_w) {}

    void add(Channel& channel) { members_.push_back({&channel}); }
    /// Between the channels' steps and their writes.
    void divide(double time_s);

    [[nodiscard]] const std::string& name() const { return name_; }

private:
    struct Member {
        Channel* channel;
        // A command that was lost leaves the one before it in force until its lease ends.
        RecentPeak held_w{1};
        PowerDemand demand;
        double share_w = 0;
    };
    static double share_among_equals(std::span<Member*> equals, double left_w);

    std::string name_;
    double power_w_;
    std::vector<Member> members_;
    std::vector<Member*> claims_;
};

}  // namespace cellwright::engine
