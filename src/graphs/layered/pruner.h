// The choice of an item's edges. The group-aware rule is DiversePrune of "Diverse Graph-Based
// Nearest Neighbor Search"; `blockers` is its m.
#pragma once

#include <span>
#include <vector>

#include "store/contents.h"
#include "store/probe.h"

namespace unalike {

// How a kind of layered graph chooses its edges.
struct LayeredSettings {
  std::size_t degree;
  std::size_t beam;
  float alpha = 1;
  const Column* groups = nullptr;
  std::size_t blockers = 1;

  // Throws for a degree or a beam that is out of range.
  void validate() const;
  [[nodiscard]] bool relaxed() const { return alpha > 1 || groups != nullptr; }
};

// An edge is blocked by a chosen neighbour that is nearer to its end than the item is. Unblocked
// edges are taken first. Under relaxed settings the places left go to edges that are not blocked
// by a factor of alpha, either by their own group or by `blockers` different ones.
class Pruner {
 public:
  Pruner(const Contents& contents, const LayeredSettings& settings)
      : probe_(contents.vectors, contents.codes), settings_(settings) {}

  // Appends to `edges` until it has `degree`; those already in it block like any other.
  // `candidates` hold keys from `item`, in order.
  void choose(Slot item, std::span<const Neighbour> candidates, std::size_t level,
              std::size_t degree, std::vector<Slot>& edges);

  // Sorts `slots` by their keys from `item`, without repeats and without the item itself.
  std::span<const Neighbour> rank(Slot item, std::span<const Slot> slots);

  // Whether two items, `key` apart, are the same point.
  [[nodiscard]] bool copies(Slot a, Slot b, float key) const;

 private:
  struct Rival {
    float key;
    std::uint32_t origin;  // place among the candidates
    std::uint16_t groups;  // that block it so far
    bool blocked;          // strictly
  };

  void block_by(Slot item, Slot neighbour, bool relaxed);
  [[nodiscard]] bool ruled_out(Rival& rival, Slot slot, Slot neighbour);
  [[nodiscard]] GroupId group_of(Slot slot) const;

  Probe probe_;
  LayeredSettings settings_;
  std::vector<Slot> slots_;  // still in the running
  std::vector<Rival> rivals_;
  std::vector<float> keys_;
  std::vector<GroupId> blocking_groups_;  // settings_.blockers for each candidate
  std::vector<Neighbour> ranked_;
};

}  // namespace unalike
