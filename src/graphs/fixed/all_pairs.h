// What the quadratic builders share.
#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "store/contents.h"
#include "support/parallel.h"

namespace unalike {

// A parallel loop over the items of `contents` that reports its progress.
template <class Body>
void run_stage(const Contents& contents, std::string_view stage, std::size_t count,
               std::size_t grain, const Monitor& monitor, const Body& body) {
  report(monitor, stage, 0, count);
  parallel_for(count, grain, contents.options.threads, monitor, [&](const Chunk& chunk) {
    body(chunk);
    if (chunk.worker == 0 && chunk.end != count) {
      report(monitor, stage, chunk.end, count);
    }
  });
  report(monitor, stage, count, count);
}

// The Euclidean distance of every pair of items (of their unit vectors under cosine).
class LengthTable {
 public:
  LengthTable(const Contents& contents, const Monitor& monitor);

  [[nodiscard]] std::span<const float> from(Slot slot) const {
    return lengths_.span().subspan(slot * size_, size_);
  }
  // Every slot, from the nearest to `slot` to the farthest.
  [[nodiscard]] std::vector<Slot> ranked_from(Slot slot) const;

 private:
  std::size_t size_;
  Array<float> lengths_;
};

}  // namespace unalike
