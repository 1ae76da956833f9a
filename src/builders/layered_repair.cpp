// Carries a layered graph over a compaction.
#include <algorithm>

#include "builders/layered_builder.h"
#include "builders/pruner.h"
#include "support/parallel.h"

namespace unalike {
namespace {

// Rewrites one row with new slot numbers. Each edge to a removed item is replaced by one to a
// neighbour of the removed ones, preferring those that the remaining edges do not lead towards.
class RowMender {
 public:
  RowMender(const LayeredGraph& before, std::span<const Slot> renumbered, const Contents& contents)
      : before_(before),
        renumbered_(renumbered),
        pruner_(contents, LayeredSettings::of(contents)) {}

  std::span<const Slot> mend(Slot old_slot, std::size_t level) {
    const std::span<const Slot> old_edges = used(before_.edges(old_slot, level));
    edges_.clear();
    detours_.clear();
    for (const Slot neighbour : old_edges) {
      if (renumbered_[neighbour] != kNoSlot) {
        edges_.push_back(renumbered_[neighbour]);
        continue;
      }
      for (const Slot beyond : used(before_.edges(neighbour, level))) {
        if (renumbered_[beyond] != kNoSlot) {
          detours_.push_back(renumbered_[beyond]);
        }
      }
    }
    const Slot item = renumbered_[old_slot];
    if (!detours_.empty()) {
      const std::span<const Candidate> ranked = pruner_.rank(item, detours_);
      pruner_.choose(item, ranked, level, old_edges.size(), edges_);
    }
    return edges_;
  }

 private:
  const LayeredGraph& before_;
  std::span<const Slot> renumbered_;
  Pruner pruner_;
  std::vector<Slot> edges_;
  std::vector<Slot> detours_;
};

}  // namespace

void LayeredBuilder::inherit(const Contents& before, std::span<const Slot> kept, Contents& contents,
                             const Monitor& monitor) {
  begin(contents, monitor);
  LayeredGraph& graph = contents.graph;
  std::vector<Slot> renumbered(before.slots(), kNoSlot);
  graph.entry = 0;
  for (Slot item = 0; item < kept.size(); ++item) {
    renumbered[kept[item]] = item;
    editor_.append(before.graph.height(kept[item]));
    graph.entry = graph.height(item) > graph.height(graph.entry) ? item : graph.entry;
  }
  graph.root = graph.entry;
  parallel_for(kept.size(), 256, contents.options.threads, monitor, [&](const Chunk& chunk) {
    RowMender mender(before.graph, renumbered, contents);
    for (auto item = static_cast<Slot>(chunk.begin); item < chunk.end; ++item) {
      for (std::size_t level = 0; level <= graph.height(item); ++level) {
        write_row(editor_.row(item, level), mender.mend(kept[item], level));
      }
    }
    if (chunk.worker == 0) {
      report(monitor, "repairing", chunk.end, kept.size());
    }
  });
  tree_.rebuild(editor_, monitor);
}

}  // namespace unalike
