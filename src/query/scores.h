// Diversity for candidates that an outside ranker has scored.
#pragma once

#include <span>
#include <vector>

#include "store/contents.h"
#include "unalike/search.h"

namespace unalike {

// Selects among `slots` by their `scores`. A repeated slot has its highest score, and kNoSlot is
// skipped. `query` may be empty. Throws for scores that are not finite or not one for each slot.
[[nodiscard]] Result answer_by_scores(const Contents& contents, std::span<const Slot> slots,
                                      std::span<const double> scores, std::span<const float> query,
                                      const SearchOptions& options);

}  // namespace unalike
