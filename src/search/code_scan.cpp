#include "search/code_scan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "support/parallel.h"

namespace unalike {

CodeScan::CodeScan(const Query& query, const Probe& probe,
                   const std::function<bool(Slot)>& wanted) {
  const std::size_t slots = query.contents.slots();
  const bool everything = !wanted && query.admission.admits_all();
  unsorted_.reserve(query.admission.filter ? 0 : slots);
  std::array<Slot, 16> block{};
  std::array<Slot, 16> ahead{};  // its codes are on their way while `block` is measured
  std::array<float, 16> keys{};
  std::size_t size = 0;
  for (Slot slot = 0; slot < slots || size != 0;) {
    std::size_t coming = 0;
    for (; slot < slots && coming < ahead.size(); ++slot) {
      if (slot % 65'536 == 0) {
        poll(query.monitor);
      }
      if (everything || (query.admission.admits(slot) && (!wanted || wanted(slot)))) {
        probe.prefetch(slot);
        ahead[coming++] = slot;
      }
    }
    probe.lower_bounds({block.data(), size}, keys.data());
    for (std::size_t i = 0; i < size; ++i) {
      unsorted_.emplace_back(block[i], keys[i]);
    }
    block = ahead;
    size = coming;
  }
  query.stats.distances += unsorted_.size();
}

void CodeScan::sort_batch() {
  const Seen pivot = rough_rank(unsorted_, batch_, sorted_);
  sorted_.clear();
  for (std::size_t i = 0; i < unsorted_.size();) {
    if (unsorted_[i] > pivot) {
      ++i;
    } else {
      sorted_.push_back(std::exchange(unsorted_[i], unsorted_.back()));
      unsorted_.pop_back();
    }
  }
  std::sort(sorted_.begin(), sorted_.end(), std::greater<>());
  batch_ *= 4;
}

}  // namespace unalike
