#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "constraints/indexed_filter.h"
#include "store/contents.h"
#include "support/deadline.h"
#include "unalike/search.h"

namespace unalike {

// Sorted, without repeats and without the ids that are unknown.
[[nodiscard]] std::vector<Slot> known_slots(const Contents& contents, const Ids& ids);

// Which items a query may return.
struct Admission {
  const Tombstones* removed = nullptr;
  std::optional<IndexedFilter> filter = {};
  std::vector<Slot> barred = {};  // sorted

  // Those that pass `where`, and are neither shown nor excluded.
  [[nodiscard]] static Admission of(const Contents& contents, const SearchOptions& options);

  [[nodiscard]] bool admits_all() const { return removed->count == 0 && !filter && barred.empty(); }
  [[nodiscard]] bool admits(Slot slot) const {
    return available(slot) && (!filter || filter->passes(slot));
  }
  // Leaves the filter out.
  [[nodiscard]] bool available(Slot slot) const {
    return !removed->contains(slot) && !std::ranges::binary_search(barred, slot);
  }
};

// What every stream over an index needs. All of it must outlive the stream.
struct Query {
  const Contents& contents;
  const float* vector;
  const Admission& admission;
  const Monitor& monitor;
  Stats& stats;
  Deadline& deadline = Deadline::never();
};

}  // namespace unalike
