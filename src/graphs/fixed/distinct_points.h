// The proofs of the fixed graphs assume distinct points, so the copies of a point share one node.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "store/contents.h"

namespace unalike {

struct DistinctPoints {
  std::vector<Slot> points;    // the first copy of each, in order
  std::vector<Slot> original;  // for each slot, the first copy of its point

  // Under cosine, copies have the same direction up to rounding. The same on every CPU.
  [[nodiscard]] static DistinctPoints of(const VectorStore& vectors, const Monitor& monitor);

  [[nodiscard]] bool is_copy(Slot slot) const { return original[slot] != slot; }
};

// Lays out contents.fixed, with its entry and the edges among copies. Each point's row is left
// with `degree(point)` cells at its end, for the builder to fill. All labels start as 0.
class RowLayout {
 public:
  RowLayout(Contents& contents, const DistinctPoints& distinct, bool labelled,
            const std::function<std::size_t(Slot)>& degree);

  [[nodiscard]] std::span<Slot> edges(Slot point) const {
    return {graph_.targets.mutable_data() + starts_[point], graph_.ends[point] - starts_[point]};
  }
  [[nodiscard]] std::span<float> labels(Slot point) const {
    return {graph_.labels.mutable_data() + starts_[point], graph_.ends[point] - starts_[point]};
  }

 private:
  FixedGraph& graph_;
  std::vector<std::uint64_t> starts_;
};

// Makes contents.fixed from `rows`, which has the edges of each point at its slot.
void store_rows(Contents& contents, const DistinctPoints& distinct,
                const std::vector<std::vector<Slot>>& rows);

// The point nearest to the centre of the data.
[[nodiscard]] Slot central_point(const CodeStore& codes, const DistinctPoints& distinct);

}  // namespace unalike
