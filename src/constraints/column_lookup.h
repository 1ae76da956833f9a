#pragma once

#include <memory>
#include <vector>

#include "constraints/filter.h"
#include "constraints/rank_set.h"

namespace unalike {

// A part of a filter that is about one column, answered from that column's postings. What it says
// does not depend on how stale they are, so a search takes the same course whenever it runs.
class ColumnLookup {
 public:
  // The column, if the filter can be looked up: any filter on one single-valued column, or one
  // comparison that is not negated. Otherwise null.
  [[nodiscard]] static const Column* column_for(const BoundFilter& filter);

  // The filter must have a `column_for`.
  explicit ColumnLookup(BoundFilter filter);

  // How many slots `list` appends.
  [[nodiscard]] std::size_t count() const { return count_; }
  // Whether a slot may be listed several times, once for each of its values that matches.
  [[nodiscard]] bool repeats() const { return !column_->values.single_valued(); }
  void list(std::vector<Slot>& out) const;

  [[nodiscard]] bool passes(Slot slot) const;
  // Drops the slots that do not pass.
  void sift(std::vector<Slot>& slots) const;

 private:
  [[nodiscard]] bool passes_value(ValueId id) const;
  void correct_for(Slot stale);

  BoundFilter filter_;
  const Column* column_;
  std::shared_ptr<const Postings> postings_;
  RankSet ranks_;
  std::size_t count_ = 0;
  std::vector<Slot> dropped_;  // stale slots that the postings list; sorted
  std::vector<Slot> added_;    // stale slots that pass now
};

}  // namespace unalike
