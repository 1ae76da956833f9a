// The resumable beam search of "Approximate Diverse k-nearest Neighbor Search in Vector Database"
// (Zhao, Yan and Lo).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "graphs/visited.h"
#include "store/layered_graph.h"
#include "store/probe.h"
#include "stream/frontier.h"
#include "stream/reach.h"
#include "stream/stream.h"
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
  [[nodiscard]] Slot descend(std::size_t level) { return descend(level, graph_.entry, SIZE_MAX); }
  [[nodiscard]] Slot descend(std::size_t level, Slot start, std::size_t start_level);
  void start(Slot from, std::size_t level);

  // Walks until the next `count` items are settled by `reach`. Returns how many are ready to take:
  // fewer than `count` only when the walk has seen all that it can get to, or has given up.
  std::size_t settle(std::size_t count, const Reach& reach);
  [[nodiscard]] Seen peek() const { return state_->frontier[0]; }
  Seen take();
  // Brings every item seen, up to `key`, within reach, without walking.
  void recall(float key) { state_->frontier.recall({kLastSlot, key}); }
  // Items that may be taken without settling again: those settled, and a few just beyond.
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
  struct Goal {
    std::size_t count;
    std::size_t window;  // the fewest items that the frontier keeps in order
  };

  // The last item to expand.
  [[nodiscard]] Seen limit(std::size_t count, const Reach& reach) const;
  [[nodiscard]] Seen window_limit(const Goal& goal, Seen limit) const;
  void admit(std::span<const Slot> fresh, const Goal& goal, Seen last_admitted);
  [[nodiscard]] std::span<const Slot> edges_to_follow(Slot slot);
  // The edges to measure next; nothing once all below `bound` is settled.
  [[nodiscard]] std::optional<std::span<const Slot>> next_edges(Seen bound);
  void forget_visits();
  // Starts to fetch the codes of the first `count` items in the queue.
  void fetch_first(std::size_t count);
  void fetch_edges(Slot slot) const;
  // Queues those of `slots` that are new.
  void request(std::span<const Slot> slots);
  // Takes up to `count` items from the queue, measures them into state_->keys, and returns them.
  std::span<const Slot> measure(std::size_t count = SIZE_MAX);

  const LayeredGraph& graph_;
  const Probe& probe_;
  const Monitor& monitor_;
  const FullGroups* avoided_ = nullptr;
  SpareEdges* spare_ = nullptr;
  Lease<State> state_;
  std::size_t level_ = 0;
  std::size_t fetching_ = 0;  // items at the head of the queue
  float nearest_taken_ = kFar;
  std::size_t measured_ = 0;
  std::size_t expanded_ = 0;
};

}  // namespace unalike
