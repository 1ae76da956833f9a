#include "store/layered_graph.h"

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

}  // namespace

void LayeredGraph::require_sound_rows(std::size_t slots) const {
  require_sound(size() == slots && has_rows(bottom, slots) &&
                    std::ranges::is_sorted(upper_ends.span()) &&
                    has_rows(upper, slots == 0 ? 0 : upper_ends.back()),
                "its graph does not have the rows of its items");
  require_sound(slots == 0 ? entry == kNoSlot && root == kNoSlot
                           : entry < slots && root < slots && height(entry) <= kGreatestHeight,
                "its graph starts nowhere");
  for (Slot slot = 0; slot < slots; ++slot) {
    require_sound(height(slot) <= height(entry), "item ", slot, " stands above the graph's entry");
    for (std::size_t level = 0; level <= height(slot); ++level) {
      const std::span<const Slot> row = edges(slot, level);
      const auto in_layer = [&](Slot to) { return to == kNoSlot || height(to) >= level; };
      require_sound(is_sound_row(row, slot, static_cast<Slot>(slots)) &&
                        (level == 0 || std::ranges::all_of(row, in_layer)),
                    "item ", slot, " has an edge that leads nowhere");
    }
  }
}

}  // namespace unalike
