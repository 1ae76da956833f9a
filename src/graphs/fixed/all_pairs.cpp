#include "graphs/fixed/all_pairs.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "support/radix_sort.h"

namespace unalike {

LengthTable::LengthTable(const Contents& contents, const Monitor& monitor)
    : size_(contents.slots()) {
  constexpr std::size_t kRowsInCache = 16;
  const VectorStore& vectors = contents.vectors;
  float* const lengths = lengths_.extend(size_ * size_);
  run_stage(contents, "measuring pairs", size_, kRowsInCache, monitor, [&](const Chunk& chunk) {
    for (auto other = static_cast<Slot>(chunk.begin); other < size_; ++other) {
      const Origin origin = vectors.origin(other);
      for (auto slot = static_cast<Slot>(chunk.begin); slot < chunk.end && slot <= other; ++slot) {
        lengths[slot * size_ + other] = lengths[other * size_ + slot] =
            slot == other ? 0 : std::sqrt(vectors.key(origin, slot));
      }
    }
  });
}

std::vector<Slot> LengthTable::ranked_from(Slot slot) const {
  const std::span<const float> lengths = from(slot);
  std::vector<Slot> slots(size_);
  std::iota(slots.begin(), slots.end(), 0);
  radix_sort(slots, [&](Slot to) -> std::uint64_t { return std::bit_cast<Slot>(lengths[to]); });
  return slots;
}

}  // namespace unalike
