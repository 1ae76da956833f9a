#pragma once

#include "select/feed.h"

namespace unalike {

// Plain search: the k nearest items.
[[nodiscard]] Selection select_nearest(Feed& feed, std::size_t k);

// The best set under a lone cap with one value an item. There the greedy choice is optimal, and
// the stream may skip each group once it is full.
[[nodiscard]] Selection select_per_group(Feed& feed, std::size_t k);

}  // namespace unalike
