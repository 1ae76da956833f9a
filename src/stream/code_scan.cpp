#include "stream/code_scan.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "support/parallel.h"

namespace unalike {

CodeScan::CodeScan(const Query& query, const Probe& probe,
                   const std::function<bool(Slot)>& wanted) {
  constexpr std::size_t kBlock = 4096;
  // Codes are read faster in order, once enough of them are neighbours in memory.
  constexpr std::size_t kDenseShare = 16;
  const std::size_t slots = query.contents.slots();
  const Admission& admission = query.admission;
  const std::optional<IndexedFilter>& filter = admission.filter;
  const std::vector<Slot> passing =
      filter ? filter->passing(filter->most_passing() * kDenseShare > slots, query.monitor)
             : std::vector<Slot>();
  const std::size_t count = filter ? passing.size() : slots;
  unsorted_.reserve(count);
  std::vector<Slot> block;
  for (std::size_t first = 0; first < count; first += kBlock) {
    poll(query.monitor);
    if (first != 0 && query.deadline.interrupts()) {
      break;
    }
    block.resize(std::min(kBlock, count - first));
    if (filter) {
      std::copy_n(&passing[first], block.size(), block.begin());
    } else {
      std::iota(block.begin(), block.end(), static_cast<Slot>(first));
    }
    if (wanted || admission.removed->count != 0 || !admission.barred.empty()) {
      std::erase_if(block, [&](Slot slot) {
        return !admission.available(slot) || (wanted && !wanted(slot));
      });
    }
    measure(probe, block);
  }
  query.stats.distances += unsorted_.size();
}

// The codes of one step are on their way while those of the step before are measured.
void CodeScan::measure(const Probe& probe, std::span<const Slot> slots) {
  std::array<float, 16> keys{};
  std::size_t fetched = 0;
  for (std::size_t done = 0; done < slots.size(); done += keys.size()) {
    for (; fetched < std::min(slots.size(), done + 2 * keys.size()); ++fetched) {
      probe.prefetch(slots[fetched]);
    }
    const auto step = slots.subspan(done, std::min(keys.size(), slots.size() - done));
    probe.lower_bounds(step, keys.data());
    for (std::size_t i = 0; i < step.size(); ++i) {
      unsorted_.emplace_back(step[i], keys[i]);
    }
  }
}

void CodeScan::sort_batch() {
  const Seen pivot = item_near_rank(unsorted_, batch_, sorted_);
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
