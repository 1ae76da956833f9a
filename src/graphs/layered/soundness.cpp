// The soundness of graphs. Reachability is left to Index::check: no search or update needs it to
// be safe, and it costs a walk of the whole graph.
#include "store/soundness.h"
#include "file/layout.h"

namespace unalike {
namespace {

constexpr std::size_t kGreatestHeight = 32;

// Edges lead to other items, and the padding comes last. Without branches, so that it vectorises.
bool is_sound_row(std::span<const Slot> row, Slot own, Slot slots) {
  const Slot* cells = row.data();
  Slot faults = static_cast<Slot>(cells[0] + 1 > slots) | static_cast<Slot>(cells[0] == own);
#pragma omp simd reduction(| : faults)
  for (std::size_t i = 1; i < row.size(); ++i) {
    faults |= static_cast<Slot>(cells[i] + 1 > slots) | static_cast<Slot>(cells[i] == own) |
              (static_cast<Slot>(cells[i - 1] == kNoSlot) & static_cast<Slot>(cells[i] != kNoSlot));
  }
  return faults == 0;
}

bool has_rows(const EdgeTable& table, std::size_t rows) {
  return table.degree != 0 && table.rows() == rows && table.cells.size() % table.degree == 0;
}

void require_sound_layers(const LayeredGraph& graph, std::size_t slots) {
  require_sound(graph.size() == slots && has_rows(graph.bottom, slots) &&
                    std::ranges::is_sorted(graph.upper_ends.span()) &&
                    has_rows(graph.upper, slots == 0 ? 0 : graph.upper_ends.back()),
                "its graph does not have the rows of its items");
  require_sound(slots == 0 ? graph.entry == kNoSlot && graph.root == kNoSlot
                           : graph.entry < slots && graph.root < slots &&
                                 graph.height(graph.entry) <= kGreatestHeight,
                "its graph starts nowhere");
  for (Slot slot = 0; slot < slots; ++slot) {
    require_sound(graph.height(slot) <= graph.height(graph.entry), "item ", slot,
                  " stands above the graph's entry");
    for (std::size_t level = 0; level <= graph.height(slot); ++level) {
      const std::span<const Slot> row = graph.edges(slot, level);
      const auto in_layer = [&](Slot to) { return to == kNoSlot || graph.height(to) >= level; };
      require_sound(is_sound_row(row, slot, static_cast<Slot>(slots)) &&
                        (level == 0 || std::ranges::all_of(row, in_layer)),
                    "item ", slot, " has an edge that leads nowhere");
    }
  }
}

void require_updatable(const Contents& contents, std::size_t degree) {
  const LayeredGraph& graph = contents.graph;
  require_sound(
      contents.slots() == 0 || (graph.bottom.degree == degree && graph.upper.degree == degree / 2),
      "its graph does not have the degree of its options");
  require_sound_layers(graph, contents.slots());
}

// One overload for each kind of graph.
void require_kind(const Contents& contents, const Hnsw& graph) {
  require_updatable(contents, graph.degree);
}

void require_kind(const Contents& contents, const Vamana& graph) {
  require_updatable(contents, graph.degree);
}

void require_kind(const Contents& contents, const Almg& graph) {
  require_updatable(contents, graph.degree);
}

// The other kinds have no layers.
void require_kind(const Contents& contents, const auto& /*graph*/) {
  require_sound_layers(contents.graph, 0);
}

}  // namespace

void require_sound_graph(const Contents& contents) {
  std::visit([&](const auto& graph) { require_kind(contents, graph); }, contents.options.graph);
  require_sound_fixed_graph(contents);
}

}  // namespace unalike
