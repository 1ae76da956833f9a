#include "query/scores.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "query/plan.h"
#include "stream/query.h"
#include "support/text.h"

namespace unalike {
namespace {

struct Scored {
  Slot slot;
  double score;
};

// Each item that may be returned, once, in the order of the slots.
std::vector<Scored> admitted_items(std::span<const Slot> slots, std::span<const double> scores,
                                   const Admission& admission) {
  if (scores.size() != slots.size()) {
    fail("there are ", scores.size(), " scores for ", slots.size(), " candidates");
  }
  const bool admits_all = admission.admits_all();
  std::vector<Scored> items;
  items.reserve(slots.size());
  for (std::size_t row = 0; row < slots.size(); ++row) {
    const Scored item{slots[row], scores[row]};
    if (item.slot == kNoSlot) {
      continue;
    }
    if (!std::isfinite(item.score)) {
      fail("scores must be finite, but score ", row, " is ",
           std::isnan(item.score) ? "NaN" : "infinite");
    }
    if (admits_all || admission.admits(item.slot)) {
      items.push_back(item);
    }
  }
  const auto before = [](Scored a, Scored b) {
    return a.slot != b.slot ? a.slot < b.slot : a.score > b.score;
  };
  if (!std::ranges::is_sorted(items, before)) {
    std::ranges::sort(items, before);
  }
  const auto same_item = [](Scored a, Scored b) { return a.slot == b.slot; };
  items.erase(std::unique(items.begin(), items.end(), same_item), items.end());
  return items;
}

// An item's cost stands in for its distance: (k-th best score - score) / 2^exponent. The scaling
// keeps sums finite, and the shift keeps the digits of the scores that vie for the last places.
struct Costs {
  std::vector<Candidate> items;
  int exponent = 0;
};

Costs costs_of(std::span<const Scored> items, std::size_t k) {
  if (items.empty()) {
    return {};
  }
  std::vector<double> scores(items.size());
  double largest = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    scores[i] = items[i].score;
    largest = std::max(largest, std::abs(scores[i]));
  }
  const auto pivot = scores.begin() + static_cast<std::ptrdiff_t>(std::min(k, items.size() - 1));
  if (!std::ranges::is_sorted(scores, std::greater<>())) {
    std::ranges::nth_element(scores, pivot, std::greater<>());
  }
  Costs costs{std::vector<Candidate>(items.size()),
              std::max(std::ilogb(largest), std::numeric_limits<double>::min_exponent)};
  const double scale = std::ldexp(1.0, -costs.exponent);
  for (std::size_t i = 0; i < items.size(); ++i) {
    costs.items[i] = {items[i].slot, rounded_for_sums(*pivot * scale - items[i].score * scale)};
  }
  return costs;
}

}  // namespace

Result answer_by_scores(const Contents& contents, std::span<const Slot> slots,
                        std::span<const double> scores, std::span<const float> query,
                        const SearchOptions& options) {
  const Metric metric = contents.vectors.metric;
  std::optional<QueryDistance> distance;
  if (!query.empty()) {
    validate_query(query, contents.vectors);
    distance.emplace(contents.vectors, query.data());
  }
  std::vector<Scored> scored = admitted_items(slots, scores, Admission::of(contents, options));
  const Plan plan(contents, options, SourceKind::scored_list);
  Stats stats;
  if (plan.radius()) {
    if (!distance) {
      fail("max_distance needs a query to measure from; to bound the scores, leave out the ",
           "candidates below the bound");
    }
    stats.distances = stats.exact_distances = scored.size();
    std::erase_if(scored,
                  [&](Scored item) { return !plan.radius()->holds((*distance)(item.slot)); });
  }
  Costs costs = costs_of(scored, options.k);
  ListStream stream(std::move(costs.items));
  Result result = plan.answer(
      {[&]() -> CandidateStream& { return stream; }, known_slots(contents, options.shown)},
      options.monitor, stats);

  result.distances.clear();
  result.scores.emplace();
  for (const Slot slot : contents.ids.find(result.ids, contents.removed)) {
    result.scores->push_back(std::ranges::lower_bound(scored, slot, {}, &Scored::slot)->score);
    result.distances.push_back(distance ? reported_distance(metric, (*distance)(slot))
                                        : std::numeric_limits<float>::quiet_NaN());
  }
  if (result.gap) {
    result.gap = std::ldexp(*result.gap, costs.exponent);
  }
  return result;
}

}  // namespace unalike
