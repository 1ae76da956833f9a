#include "graphs/layered/scan_planner.h"

#include <algorithm>

#include "support/random.h"

namespace unalike {
namespace {

// Rough costs, in the time to test one item against a filter.
double walk_cost_per_item(const CodeStore& codes) {
  return 8 + 1.5 * static_cast<double>(codes.stride) / kCacheLine;
}
double scan_cost_per_item(const CodeStore& codes) {
  return 2 + 1.2 * static_cast<double>(codes.stride) / kCacheLine;
}
constexpr double kQuickSiftCost = 0.4;
constexpr double kMeasuredPerTaken = 8;
// Under a filter the walk is deeper than that says. This factor makes the choice flip near where
// the measured times of a walk and a scan meet.
constexpr double kFilteredDepthFactor = 2.5;
constexpr std::size_t kFewItems = 10;
// The lead grows by this share of the items that were taken beyond what the filter's count
// foretold.
constexpr double kLeadPerSurplus = 0.5;
constexpr double kLongestExtraLead = 1024;
// A scan is first weighed when the walk has cost this share of testing what the scan would, and
// again each time its cost has grown by the factor.
constexpr double kFirstScanCheck = 1.0 / 16;
constexpr double kScanCheckGrowth = 1.5;
// Where postings do not give the share of items that are wanted, it is estimated from a sample,
// which ends when enough have passed.
constexpr int kMostSampled = 256;
constexpr double kEnoughPassing = 16;

}  // namespace

ScanPlanner::ScanPlanner(const Query& query)
    : contents_(query.contents),
      admission_(query.admission),
      slots_(static_cast<double>(contents_.slots())),
      listed_(admission_.filter ? static_cast<double>(admission_.filter->most_passing()) : slots_),
      next_check_(kFirstScanCheck * listed_) {}

double ScanPlanner::cost_of_measuring(double items) const {
  return items * walk_cost_per_item(contents_.codes);
}

double ScanPlanner::walk_cost(std::size_t count, double share) const {
  const double taken = static_cast<double>(count) / share;
  return cost_of_measuring(taken * kMeasuredPerTaken *
                           (admission_.filter ? kFilteredDepthFactor : 1));
}

double ScanPlanner::scan_cost(double share, const FullGroups* full) const {
  const std::optional<IndexedFilter>& filter = admission_.filter;
  double test = 1;  // groups are tested one by one, whatever the filter
  if (filter && full == nullptr && filter->sifts_quickly()) {
    test = filter->counted() ? 0 : kQuickSiftCost;
  }
  return listed_ * test + slots_ * share * scan_cost_per_item(contents_.codes);
}

double ScanPlanner::sampled_share(const FullGroups* full) const {
  Random random(0);
  double passing = 0.5;  // so that the share is never 0
  int sampled = 0;
  for (; sampled < kMostSampled && passing < kEnoughPassing; ++sampled) {
    const auto slot = static_cast<Slot>(random.below(contents_.slots()));
    passing += admission_.admits(slot) && (full == nullptr || full->has_room(slot)) ? 1 : 0;
  }
  return passing / sampled;
}

bool ScanPlanner::needs_no_walk() const {
  return admission_.filter &&
         (listed_ == 0 || walk_cost(1, listed_ / slots_) > scan_cost(listed_ / slots_, nullptr));
}

bool ScanPlanner::scan_is_cheaper(std::size_t count, std::size_t measured, const FullGroups* full) {
  const double spent = cost_of_measuring(static_cast<double>(measured));
  if (measured == 0 ? !admission_.filter : spent < next_check_) {
    return false;
  }
  next_check_ = std::max(next_check_, kScanCheckGrowth * spent);
  // A walk that has gone deep may go on as long again, whatever the share says. What the filter's
  // count foretold for a first few items is no sign of that.
  const double most = listed_ / slots_;
  const double overrun = spent - (admission_.filter ? walk_cost(kFewItems, most) : 0);
  const auto pays_at = [&](double share) {
    return std::max(walk_cost(count, share), 2 * overrun) > scan_cost(share, full);
  };
  const bool known = admission_.filter && admission_.filter->counted() && full == nullptr;
  return pays_at(most) || (!known && pays_at(std::min(most, sampled_share(full))));
}

StopCondition ScanPlanner::widened(StopCondition stop, std::size_t taken,
                                   std::size_t wanted) const {
  if (admission_.filter) {
    const double foretold = 2 * static_cast<double>(wanted + 1) * slots_ / listed_;
    const auto extra = static_cast<std::size_t>(std::clamp(
        kLeadPerSurplus * (static_cast<double>(taken) - foretold), 0.0, kLongestExtraLead));
    stop.lead += extra;
    stop.longest_lead += std::min(extra, SIZE_MAX - stop.longest_lead);
  }
  return stop;
}

}  // namespace unalike
