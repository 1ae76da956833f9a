#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "select/dominated_items.h"

namespace unalike {

class Feed;

// When a feed under caps may start to leave out dominated items.
struct ThinningTerms {
  std::size_t k;
  std::size_t after;  // so many candidates; a search that ends sooner is spared the bookkeeping
  // Visits every item that may be returned, until `visit` returns false; then it does so too. Empty
  // if the source cannot list them, or if the best set must not be lost.
  std::function<bool(const std::function<bool(Slot)>& visit)> for_each_item = {};
};

// Keeps a search whose caps block nearly every item from pulling them all.
//
// Under caps alone it loses nothing. With Apart it can lose the best set, so it starts only once it
// has proven, from the attributes alone, that no k items obey the caps.
class Thinning {
 public:
  explicit Thinning(ThinningTerms terms) : terms_(std::move(terms)) {}

  // Takes the items from `first` on, which the shown ones allow, and removes the dominated ones.
  // Returns true once, when it starts. `columns_complete` is as for DominatedItems.
  bool thin(const Feed& feed, bool columns_complete, std::vector<Candidate>& items,
            std::size_t first);
  // Only once it has started.
  [[nodiscard]] const DominatedItems& dominated() const { return *dominated_; }

 private:
  ThinningTerms terms_;
  std::size_t met_ = 0;
  std::vector<Candidate> early_;  // under Apart, the items from before the start
  std::unique_ptr<DominatedItems> dominated_;
};

}  // namespace unalike
