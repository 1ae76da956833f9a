#pragma once

#include <vector>

#include "select/spread/spread_pool.h"

namespace unalike {

struct ThresholdAnswer {
  std::vector<SpreadPool::Place> set;  // the largest found, of up to k items
  bool largest;                        // it has k items, or no larger one exists
};

// Looks for k items that obey the hard rules and whose spread is above the key `floor`, until the
// pool's work reaches about `budget`. This is Apart's problem with every item equally near.
[[nodiscard]] ThresholdAnswer find_set_above(SpreadPool& pool, float floor, std::size_t k,
                                             double budget);

}  // namespace unalike
