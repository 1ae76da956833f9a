#pragma once

#include <span>
#include <vector>

#include "store/layered_graph.h"

namespace unalike {

// Lets the writer edit a graph that searches are still reading, by giving it edge tables of its
// own. The tables of the version before are kept and brought up to date row by row, so a small
// update costs no copy of the whole.
class GraphEditor {
 public:
  // Gives `graph`, a copy of the last published one, tables that nobody else reads.
  void begin(LayeredGraph& graph);

  [[nodiscard]] const LayeredGraph& graph() const { return *graph_; }
  // Adds an item without edges.
  void append(std::size_t height);
  // Threads may write different rows at once. Every row written must also be passed to `touch`.
  [[nodiscard]] std::span<Slot> row(Slot slot, std::size_t level) {
    EdgeTable& table = level == 0 ? graph_->bottom : graph_->upper;
    return {table.cells.mutable_data() + graph_->row_number(slot, level) * table.degree,
            table.degree};
  }
  void touch(Slot slot, std::size_t level) {
    (level == 0 ? bottom_ : upper_).touch(graph_->row_number(slot, level));
  }

 private:
  class Spare {
   public:
    void swap_in(EdgeTable& table);
    void touch(std::size_t row);

   private:
    EdgeTable table_;                 // the version before, if it is worth keeping
    std::vector<std::size_t> stale_;  // its rows that have changed since
  };

  LayeredGraph* graph_ = nullptr;
  Spare bottom_;
  Spare upper_;
};

// Overwrites a row, padding it.
inline void write_row(std::span<Slot> row, std::span<const Slot> edges) {
  std::fill(std::ranges::copy(edges, row.begin()).out, row.end(), kNoSlot);
}

// A row without its padding.
inline std::span<const Slot> used(std::span<const Slot> row) {
  return {row.begin(), std::ranges::find(row, kNoSlot)};
}

}  // namespace unalike
