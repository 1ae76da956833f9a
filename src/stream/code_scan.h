#pragma once

#include <functional>
#include <vector>

#include "store/probe.h"
#include "stream/candidate_queue.h"
#include "stream/query.h"

namespace unalike {

// One pass over the codes. It then hands on items by a certain lower bound on their keys, and
// sorts only as many as are asked for.
class CodeScan {
 public:
  // Scans the items that the query admits and, if given, `wanted` accepts.
  CodeScan(const Query& query, const Probe& probe, const std::function<bool(Slot)>& wanted);

  // The item with the lowest bound, or null when none is left. Items that `useless` names may be
  // dropped on the way.
  template <class Useless>
  const Seen* peek(const Useless& useless) {
    if (sorted_.empty() && !unsorted_.empty()) {
      if (batch_ > kFirstBatch) {
        std::erase_if(unsorted_, useless);
      }
      sort_batch();
    }
    return sorted_.empty() ? nullptr : &sorted_.back();
  }
  void pop() { sorted_.pop_back(); }

 private:
  static constexpr std::size_t kFirstBatch = 256;

  void measure(const Probe& probe, std::span<const Slot> slots);
  void sort_batch();

  std::vector<Seen> unsorted_;
  std::vector<Seen> sorted_;  // nearest last; all nearer than the unsorted ones
  std::size_t batch_ = kFirstBatch;
};

}  // namespace unalike
