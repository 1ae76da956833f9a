// Algorithms 6 and 4 of "Graph Based K-Nearest Neighbor Search Revisited" (Xie, Yu and Liu), as a
// resumable walk.
#pragma once

#include <vector>

#include "graphs/layered/graph_walk.h"
#include "store/fixed_graph.h"

namespace unalike {

// The labelled edges of Almg. Once the beam has nothing left to expand, its items follow their
// edges labelled up to the distance of the nearest item, and that one follows all of its own.
//
// The paper raises its threshold one edge at a time across the beam, and ends when the same edges
// are spent. Going item by item, nearest first, needs no queue of edges.
class LabelledEdges final : public SpareEdges {
 public:
  explicit LabelledEdges(const FixedGraph& graph) : graph_(graph) {}

  void note_expanded(Seen item) override;
  std::span<const Slot> next(Seen bound) override;

 private:
  const FixedGraph& graph_;
  std::vector<Seen> waiting_;  // a heap, nearest first
  float nearest_ = kFar;       // a key
  std::vector<Slot> edges_;
};

}  // namespace unalike
