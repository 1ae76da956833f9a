#include "graphs/layered/spanning_tree.h"

#include <algorithm>

#include "support/parallel.h"
#include "support/random.h"

namespace unalike {
namespace {

// Gives a parent to all that `start` leads to and that have none.
void adopt_from(const LayeredGraph& graph, Slot start, std::vector<Slot>& parents,
                const Monitor& monitor) {
  std::vector<Slot> queue{start};
  for (std::size_t i = 0; i < queue.size(); ++i) {
    poll_now_and_then(monitor, i);
    for (const Slot next : used(graph.edges(queue[i], 0))) {
      if (parents[next] == kNoSlot) {
        parents[next] = queue[i];
        queue.push_back(next);
      }
    }
  }
}

}  // namespace

void SpanningTree::rebuild(GraphEditor& editor, const Monitor& monitor,
                           std::span<const Slot> unlinked) {
  const LayeredGraph& graph = editor.graph();
  parents_.assign(graph.size(), kNoSlot);
  if (graph.size() != 0) {
    parents_[graph.root] = graph.root;
    adopt_from(graph, graph.root, parents_, monitor);
  }
  for (Slot item = 0; item < size(); ++item) {
    if (parents_[item] == kNoSlot && !std::ranges::binary_search(unlinked, item)) {
      attach(editor, item);
      adopt_from(graph, item, parents_, monitor);
    }
  }
}

// Half of a row stays free for pruning to choose.
bool SpanningTree::has_room_for_child(const LayeredGraph& graph, Slot parent) const {
  const auto children = std::ranges::count_if(
      used(graph.edges(parent, 0)), [&](Slot other) { return parents_[other] == parent; });
  return 2 * static_cast<std::size_t>(children) < graph.bottom.degree;
}

void SpanningTree::attach(GraphEditor& editor, Slot item) {
  const LayeredGraph& graph = editor.graph();
  if (item == graph.root) {
    parents_[item] = item;
    return;
  }
  Slot parent = kNoSlot;
  for (const Slot near : used(graph.edges(item, 0))) {
    if (parents_[near] == kNoSlot) {
      continue;
    }
    const std::span<const Slot> back = graph.edges(near, 0);
    if (std::ranges::find(back, item) != back.end() && has_room_for_child(graph, near)) {
      parents_[item] = near;
      return;
    }
    parent = parent == kNoSlot ? near : parent;
  }
  parent = parent == kNoSlot ? graph.root : parent;
  // Going down the tree ends at a leaf at the latest.
  for (Random random(item); !has_room_for_child(graph, parent);) {
    const std::span<const Slot> edges = used(graph.edges(parent, 0));
    const Slot next = edges[random.below(edges.size())];
    parent = parents_[next] == parent && next != parent ? next : parent;
  }
  const std::span<Slot> row = editor.row(parent, 0);
  auto place = std::ranges::find_if(row, [&](Slot to) { return to == item || to == kNoSlot; });
  if (place == row.end()) {
    while (parents_[*--place] == parent) {
    }
  }
  *place = item;
  editor.touch(parent, 0);
  parents_[item] = parent;
}

void SpanningTree::restore(Slot parent, std::span<const Slot> row, std::vector<Slot>& edges) const {
  for (const Slot child : used(row)) {
    if (parents_[child] != parent || std::ranges::find(edges, child) != edges.end()) {
      continue;
    }
    if (edges.size() < row.size()) {
      edges.push_back(child);
    } else {
      *std::find_if(edges.rbegin(), edges.rend(),
                    [&](Slot other) { return parents_[other] != parent; }) = child;
    }
  }
}

}  // namespace unalike
