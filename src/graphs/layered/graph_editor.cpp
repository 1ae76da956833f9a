#include "graphs/layered/graph_editor.h"

#include <thread>

#include "platform/clock.h"

namespace unalike {

void GraphEditor::Spare::swap_in(EdgeTable& table) {
  // Waiting for the spare's last readers is worth about as long as a full copy would take.
  const auto patience = std::chrono::nanoseconds(table_.cells.bytes() / 4);
  const auto give_up = Clock::now() + patience;
  while (!table_.cells.sole_owner() && Clock::now() < give_up) {
    std::this_thread::yield();
  }
  if (table_.cells.sole_owner()) {
    for (const std::size_t row : stale_) {
      std::ranges::copy(table.row(row), table_.cells.mutable_data() + row * table.degree);
    }
    table_.cells.append(table.cells.span().subspan(table_.cells.size()));
  } else {
    table_ = table;
    table_.cells.reallocate(table.cells.size() + table.cells.size() / 2);
  }
  stale_.clear();
  std::swap(table_, table);
}

void GraphEditor::Spare::touch(std::size_t row) {
  if (row < table_.rows()) {
    stale_.push_back(row);
    if (stale_.size() > table_.rows() / 4) {
      *this = {};  // a full copy is now as cheap, and saves the memory meanwhile
    }
  }
}

void GraphEditor::begin(LayeredGraph& graph) {
  graph_ = &graph;
  bottom_.swap_in(graph.bottom);
  upper_.swap_in(graph.upper);
}

void GraphEditor::append(std::size_t height) {
  graph_->bottom.cells.append(graph_->bottom.degree, kNoSlot);
  graph_->upper.cells.append(height * graph_->upper.degree, kNoSlot);
  graph_->upper_ends.push_back(static_cast<std::uint32_t>(graph_->upper.rows()));
}

}  // namespace unalike
