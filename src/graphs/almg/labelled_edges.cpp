#include "graphs/almg/labelled_edges.h"

#include <algorithm>

namespace unalike {

void LabelledEdges::note_expanded(Seen item) {
  __builtin_prefetch(&graph_.ends[item.slot()]);
  nearest_ = std::min(nearest_, item.key());
  waiting_.push_back(item);
  std::push_heap(waiting_.begin(), waiting_.end(), std::greater<>());
}

std::span<const Slot> LabelledEdges::next(Seen bound) {
  // Most of these edges end at items already seen, so several rows are fetched at once.
  constexpr std::size_t kItemsAtOnce = 8;
  edges_.clear();
  for (std::size_t items = 0; items < kItemsAtOnce || edges_.empty(); ++items) {
    if (waiting_.empty() || !(waiting_.front() < bound)) {
      break;
    }
    std::pop_heap(waiting_.begin(), waiting_.end(), std::greater<>());
    const Seen item = waiting_.back();
    waiting_.pop_back();
    const float limit = item.key() == nearest_ ? kFar : nearest_;
    const std::span<const Slot> edges = graph_.edges(item.slot());
    const std::span<const float> labels = graph_.labels_of(item.slot());
    for (std::size_t i = 0; i < edges.size(); ++i) {
      if (labels[i] * labels[i] <= limit) {
        edges_.push_back(edges[i]);
      }
    }
  }
  return edges_;
}

}  // namespace unalike
