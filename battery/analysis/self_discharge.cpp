#include "battery/analysis/self_discharge.hpp"

#include <algorithm>

#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

// A battery that is nearly empty has nothing left to lose, so its rest says nothing.
constexpr double least_level = 0.15;

/// Whether no use of the battery can explain it.
bool is_certain(const IdleLoss& loss) {
    return loss.watched || loss.lone_cell > 0;
}

std::string loss_text(const IdleLoss& loss) {
    const auto whole_percent = [](double share) { return concat(std::round(100 * share), " %"); };
    return concat(is_known(loss.lost.best) ? "about " + whole_percent(loss.lost.best)
                                           : "at least " + whole_percent(loss.lost.low),
                  " of its charge in ", std::round(loss.rest_s / day_s), " days", since_text(loss));
}

bool is_long_enough(const IdleLoss& loss) {
    return loss.rest_s >= (loss.watched ? day_s : long_rest_s);
}

/// Whether no steady leak explains both rests.
bool lost_far_less(const IdleLoss& later, const IdleLoss& earlier) {
    // The charge that makes gas is unknown, but much the same each time, so two refills can be compared.
    const bool needed_less = later.is_counted && earlier.is_counted && later.rest_s >= earlier.rest_s &&
                             later.lost.high < 0.6 * earlier.lost.high;
    return needed_less || 2 * later.per_month(later.lost.high) < earlier.per_month(earlier.lost.low);
}

bool disproves(const BatterySpec& battery, const IdleLoss& later, const IdleLoss& earlier) {
    if (!(later.level_after > least_level)) return false;
    const bool is_normal = later.lost.high < normal_loss(battery, later.rest_s);
    // A leak that was certain is forgotten only once a rest shows clearly that it has gone.
    if (is_certain(earlier)) return is_normal && lost_far_less(later, earlier);
    return lost_far_less(later, earlier) ||
           (is_normal && later.per_month(later.lost.high) < earlier.per_month(earlier.lost.low));
}

/// The rests that say most about a leak.
struct Evidence {
    const IdleLoss* excessive = nullptr;  ///< The latest loss beyond the normal that no later rest has disproved.
    const IdleLoss* measured = nullptr;   ///< The latest that gives a figure.
    int in_a_row = 0;                     ///< How many rests have had such a loss since the last that disproved one.
    int uses = 0;                         ///< Losses that only use elsewhere explains.
};

Evidence weigh(const BatterySpec& battery, const std::vector<IdleLoss>& losses) {
    // No leak that a battery survives takes this much in under two days.
    constexpr double used_share = 0.2;
    Evidence evidence;
    for (const IdleLoss& loss : losses) {
        if (!is_long_enough(loss)) {
            if (!loss.watched && loss.rest_s < longest_carried_s && loss.lost.low > used_share) ++evidence.uses;
            continue;
        }
        const IdleLoss* earlier = evidence.excessive;
        if (earlier != nullptr && disproves(battery, loss, *earlier)) {
            evidence.uses += is_certain(*earlier) ? 0 : 1;
            evidence.excessive = nullptr;
            evidence.in_a_row = 0;
        }
        const bool is_excessive = loss.lost.low > normal_loss(battery, loss.rest_s);
        if (is_excessive) ++evidence.in_a_row;
        if (is_excessive && (earlier == nullptr || !is_certain(*earlier) || is_certain(loss)))
            evidence.excessive = &loss;
        if (is_known(loss.lost.best) && loss.level_after > least_level && (!is_excessive || is_certain(loss)))
            evidence.measured = &loss;
    }
    return evidence;
}

}  // namespace

SelfDischarge judge_self_discharge(const BatterySpec& battery, std::span<const DatedStep> steps,
                                   std::span<const CapacityTest> tests) {
    const auto [losses, full_since_unix_s] = find_idle_losses(battery, steps, tests);
    SelfDischarge found{.full_since_unix_s = full_since_unix_s};
    for (const IdleLoss& loss : losses) {
        const bool stood_full = loss.from_full && loss.rest_s >= long_rest_s && !(loss.lost.low > still_full_within);
        if (stood_full && battery.family() == Family::lithium && loss.from_unix_s != found.full_since_unix_s &&
            (!found.longest_full || loss.rest_s > found.longest_full->rest_s))
            found.longest_full = loss;
    }

    const Evidence evidence = weigh(battery, losses);
    const std::string how = battery.chemistry->voltage_tells_soc(0.5)
                                ? "charge it, leave it unused for a week, and then run any job on it"
                                : "charge it fully, leave it unused for two weeks, and then charge it again";
    found.note = concat("No rest has shown it. To find it, ", how, ".");
    if (const IdleLoss* loss = evidence.measured) {
        found.per_month = {loss->per_month(loss->lost.best),
                           is_certain(*loss) ? loss->per_month(std::max(loss->lost.low, 0.0)) : 0,
                           loss->per_month(loss->lost.high)};
        found.note = concat("Estimated: it lost ", loss_text(*loss),
                            is_certain(*loss) ? "." : ". Any use in that time is included.");
    } else if (battery.chemistry->dynamics.gassing) {
        found.note =
            "Neither the voltage nor the next charge of this chemistry tells it closely. A large leak still gets a "
            "warning.";
    }
    const IdleLoss* loss = evidence.excessive;
    if (loss == nullptr) return found;
    if (loss != evidence.measured) {
        found.per_month = {};
        found.note = concat("It lost ", loss_text(*loss), loss->watched ? "." : ", which may have been use.");
    }
    if (loss->lone_cell > 0) {
        found.warning =
            concat("Cell ", loss->lone_cell, " leaks. It lost ", loss_text(*loss), ", and its neighbours did not.");
    } else if (loss->watched) {
        found.warning = concat("It leaks. With nothing drawing from it, it lost ", loss_text(*loss), " by itself.");
    } else if (evidence.uses < 2 || !loss->from_full || evidence.in_a_row >= 3) {
        // A battery that is known to be charged here and used elsewhere gets this only if it never keeps its charge.
        found.warning = concat("It lost ", loss_text(*loss), ". Either it was used in that time, or it leaks: its ",
                               "self-discharge is too high. To tell which, ", how, ".");
    }
    return found;
}

}  // namespace cellwright
