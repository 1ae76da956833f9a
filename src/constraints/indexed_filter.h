#pragma once

#include <memory>
#include <vector>

#include "store/attribute_table.h"
#include "unalike/attributes.h"
#include "unalike/types.h"

namespace unalike {

// A filter that finds its slots through the columns' postings, at a cost that follows how many pass
// and not how many there are. It knows nothing of removed items. The table must outlive it.
class IndexedFilter {
 public:
  // Throws as BoundFilter does.
  IndexedFilter(const Filter& filter, const AttributeTable& table);

  [[nodiscard]] bool passes(Slot slot) const;

  // At least as many as pass.
  [[nodiscard]] std::size_t most_passing() const;
  // Whether exactly so many do, so that `passing` has no slot to test.
  [[nodiscard]] bool counted() const;
  // Whether `passing` tests a slot several times as fast as `passes` does.
  [[nodiscard]] bool sifts_quickly() const;

  // The slots that pass, each once. They are in order if `sorted` is set.
  [[nodiscard]] std::vector<Slot> passing(bool sorted, const Monitor& monitor) const;

 private:
  class Term;

  std::shared_ptr<const Term> root_;
};

}  // namespace unalike
