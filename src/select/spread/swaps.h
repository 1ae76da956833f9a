#pragma once

#include <vector>

#include "select/spread/spread_pool.h"

namespace unalike {

// Replaces one member at a time by the item farthest from the others, until none can be bettered or
// the pool's work reaches `budget`. The set keeps to the hard rules, and its spread never falls.
void spread_by_swaps(SpreadPool& pool, std::vector<SpreadPool::Place>& set, double budget);

}  // namespace unalike
