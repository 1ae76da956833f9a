#pragma once

#include <optional>
#include <span>
#include <vector>

#include "select/solver/work_meter.h"

namespace unalike {

struct CapMatching {
  std::vector<Candidate> items;  // nearest first
  // Whether they are the best set under all the feed's caps. Otherwise only their number counts: no
  // set that obeys the caps is larger, short of k.
  bool is_best;
};

// Under two caps with one value an item, the items are the edges of a bipartite graph on the
// groups, and the best set of up to k is a cheapest b-matching. Other caps are relaxed to that: to
// each pair of them in turn, and to the commonest of an item's values.
//
// `items` must be sorted. Returns nothing if the meter passes `work_limit` before any pair is
// solved.
[[nodiscard]] std::optional<CapMatching> match_under_caps(std::span<const Candidate> items,
                                                          const Feed& feed, std::size_t k,
                                                          WorkMeter& meter, double work_limit);

}  // namespace unalike
