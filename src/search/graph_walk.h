// The resumable beam search of "Approximate Diverse k-nearest Neighbor Search in Vector Database"
// (Zhao, Yan and Lo).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "search/frontier.h"
#include "search/reach.h"
#include "search/stream.h"
#include "search/visited.h"
#include "store/layered_graph.h"
#include "store/probe.h"
#include "support/lease.h"

namespace unalike {

// Edges outside the graph, which a walk follows only where the graph's own lead no further.
class SpareEdges {
 public:
  virtual ~SpareEdges() = default;
  virtual void note_expanded(Seen item) = 0;
  // More edges from the expanded items below `bound`; empty once there are none.
  virtual std::span<const Slot> next(Seen bound) = 0;
};

// Walks one layer of a graph towards the probe's vector, on estimated keys, and hands on items
// nearest first. It forgets nothing that it has seen, so going further repeats no work.
class GraphWalk {
 public:
  GraphWalk(const LayeredGraph& graph, const Probe& probe, const Monitor& monitor)
      : graph_(graph), probe_(probe), monitor_(monitor) {}

  // Steps greedily from the graph's entry down to `level`, and returns where that ends.
  [[nodiscard]] Slot descend(std::size_t level);
  void start(Slot from, std::size_t level);

  // Walks until the next `count` items are settled by `reach`. Returns how many are ready to take:
  // fewer than `count` only when the walk has seen all that it can get to.
  std::size_t settle(std::size_t count, const Reach& reach);
  [[nodiscard]] Seen peek() const { return state_->frontier[0]; }
  Seen take();
  // Items that may be taken without settling again: they were within the last reach.
  [[nodiscard]] std::size_t within_reach() const { return state_->frontier.size(); }

  // Lets the walk pass by items of full groups, wherever it has enough other edges to follow.
  void avoid(const FullGroups* groups) { avoided_ = groups; }
  void also_follow(SpareEdges* edges) { spare_ = edges; }

  [[nodiscard]] std::size_t measured() const { return measured_; }
  [[nodiscard]] std::size_t expanded() const { return expanded_; }

 private:
  struct State {
    Frontier frontier;
    Visited visited;
    std::vector<float> keys;
    std::vector<Slot> edges;
  };

  [[nodiscard]] Seen limit(std::size_t width, const Reach& reach) const;
  [[nodiscard]] std::span<const Slot> edges_to_follow(Slot slot);
  // The edges to measure next; nothing once all below `bound` is settled.
  [[nodiscard]] std::optional<std::span<const Slot>> next_edges(Seen bound);
  // Measures those of `slots` that are new, into state_->keys, and returns them.
  std::span<const Slot> measure(std::span<const Slot> slots);

  const LayeredGraph& graph_;
  const Probe& probe_;
  const Monitor& monitor_;
  const FullGroups* avoided_ = nullptr;
  SpareEdges* spare_ = nullptr;
  Lease<State> state_;
  std::size_t level_ = 0;
  float nearest_taken_ = kFar;
  std::size_t measured_ = 0;
  std::size_t expanded_ = 0;
};

}  // namespace unalike
