// The soundness of the graphs that are built once. What their proofs rest on is left to
// Index::check: no search needs it to be safe, and it costs as much as a build.
#include "store/soundness.h"
#include "file/layout.h"

namespace unalike {
namespace {

// In Lmg an item has an edge to every other, unless it is a copy of one that has.
void require_complete_rows(const FixedGraph& graph) {
  const auto complete = [&](Slot slot) { return graph.edges(slot).size() == graph.size() - 1; };
  for (Slot slot = 0; slot < graph.size(); ++slot) {
    const std::span<const Slot> edges = graph.edges(slot);
    require_sound(complete(slot) || (edges.size() == 1 && complete(edges[0])), "item ", slot,
                  " does not have every edge");
  }
}

}  // namespace

void require_sound_fixed_graph(const Contents& contents) {
  const FixedGraph& graph = contents.fixed;
  const GraphOptions& kind = contents.options.graph;
  const std::size_t slots = built_once(kind) ? contents.slots() : 0;
  const bool labelled = std::holds_alternative<Lmg>(kind) || std::holds_alternative<Almg>(kind);
  require_sound(graph.size() == slots && std::ranges::is_sorted(graph.ends.span()) &&
                    graph.targets.size() == (slots == 0 ? 0 : graph.ends.back()) &&
                    graph.labels.size() == (labelled ? graph.targets.size() : 0),
                "its graph does not have the rows of its items");
  require_sound(slots == 0 ? graph.entry == kNoSlot : graph.entry < slots,
                "its graph starts nowhere");
  require_sound(std::ranges::all_of(graph.targets.span(), [&](Slot to) { return to < slots; }),
                "its graph has an edge that leads nowhere");
  require_sound(std::ranges::all_of(graph.labels.span(), [](float label) { return label >= 0; }),
                "its graph has an edge whose label is no distance");
  if (std::holds_alternative<Lmg>(kind)) {
    require_complete_rows(graph);
  }
}

}  // namespace unalike
