#pragma once

#include <span>
#include <vector>

#include "graphs/layered/graph_editor.h"
#include "unalike/types.h"

namespace unalike {

// Keeps every item reachable. Each has one edge to it, from its parent, that pruning must keep;
// together these edges form a tree from the graph's root.
class SpanningTree {
 public:
  [[nodiscard]] std::size_t size() const { return parents_.size(); }
  void extend(std::size_t slots) { parents_.resize(slots, kNoSlot); }

  // Finds a tree in the graph, and adds an edge to each item that cannot be reached, but for
  // those of `unlinked` (sorted), which the caller will link and attach.
  void rebuild(GraphEditor& editor, const Monitor& monitor, std::span<const Slot> unlinked = {});

  // Gives the item a parent among its neighbours, adding an edge if none of them leads back.
  void attach(GraphEditor& editor, Slot item);

  // Puts back into `edges`, a pruned version of the parent's `row`, the tree edges that it lost.
  void restore(Slot parent, std::span<const Slot> row, std::vector<Slot>& edges) const;

 private:
  [[nodiscard]] bool has_room_for_child(const LayeredGraph& graph, Slot parent) const;

  std::vector<Slot> parents_;  // kNoSlot until attached; the root is its own
};

}  // namespace unalike
