#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "store/column.h"

namespace unalike {

// A value's place in the postings. Rank 0 stands for no value.
using Rank = std::uint32_t;

// The inverted index of a column as it once was: the slots that have each value, end to end in the
// order of the values, so that a range of values is one run of slots. It never changes. Later
// versions of the column go on using it, and look at their stale slots one by one.
class Postings {
 public:
  // The order is that of numbers, of instants (other text last), or of strings if `sort_strings`.
  Postings(const Column& column, bool sort_strings);

  // Those that the column's versions share. They are built on first use, and again once stale slots
  // have cost as much as a build. No thread waits for another's build.
  [[nodiscard]] static std::shared_ptr<const Postings> of(const Column& column, bool sort_strings);

  // The slots that `column` has added or updated since; sorted and distinct.
  [[nodiscard]] std::vector<Slot> stale_slots(const Column& column) const;
  // Each slot's values when the postings were built.
  [[nodiscard]] const ValueLists& values() const { return values_; }

  // The value of each rank; the first is kNoValue.
  [[nodiscard]] std::span<const ValueId> order() const { return order_; }
  // False for a value that came later. kNoValue is known.
  [[nodiscard]] bool knows(ValueId id) const { return id + 1 < ranks_.size(); }
  [[nodiscard]] Rank rank(ValueId id) const { return ranks_[id + 1]; }
  // Of the ranks [first, end). A slot with several of those values stands there several times.
  [[nodiscard]] std::span<const Slot> slots(Rank first, Rank end) const {
    return std::span(slots_).subspan(starts_[first], starts_[end] - starts_[first]);
  }

 private:
  [[nodiscard]] bool is_newer_than(const Column& column) const;

  ValueLists values_;
  std::size_t updates_;  // the length of Column::updated
  std::vector<ValueId> order_;
  std::vector<Rank> ranks_;
  std::vector<std::size_t> starts_;
  std::vector<Slot> slots_;
};

struct PostingsCache {
  struct Entry {
    std::shared_ptr<const Postings> postings;
    std::size_t stale_visits = 0;
  };

  PostingsCache();

  std::mutex& mutex;             // held only to read or replace an entry
  std::array<Entry, 2> entries;  // the second has sorted strings
};

}  // namespace unalike
