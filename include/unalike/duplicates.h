// Removing the near-duplicates from a whole index.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "unalike/index.h"
#include "unalike/types.h"

namespace unalike {

struct DuplicateOptions {
  // One of the two, as for Apart. A pair exactly at the limit does not conflict.
  std::optional<double> min_distance = {};
  std::optional<double> max_similarity = {};
  // True misses no pair, in time that grows with the items times those kept. False searches a
  // graph of the kept items, which may miss one. By default it is exact up to 250,000 items.
  std::optional<bool> exact = {};
  std::size_t threads = 0;  // 0 takes the index's own setting. It changes no answer.
};

// Every item is either kept or dropped. Both lists are in the order added.
struct Duplicates {
  Ids kept;
  Ids dropped;
  // For each dropped item, the place in `kept` of an earlier item that it conflicts with: the
  // earliest such, if the result is exact.
  std::vector<std::size_t> originals;
  bool exact = false;  // no pair was missed, so no two kept items conflict
};

// Goes through the items in the order added, and keeps each that conflicts with none kept before
// it. The index is not changed. Memory grows with the number of items, not of conflicting pairs.
[[nodiscard]] Duplicates find_duplicates(const Index& index, const DuplicateOptions& options,
                                         const Monitor& monitor = {});

}  // namespace unalike
