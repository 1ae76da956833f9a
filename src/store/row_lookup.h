#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "store/slot.h"

namespace unalike {

// A hash table of row numbers, for an append-only column that holds the keys. Copies share it, and
// may read while one writer adds. A reader checks each row against its own column, so entries of
// later or abandoned batches are harmless.
class RowLookup {
 public:
  // Enters rows [first, end); hash_of(row) must work for every row below `end`.
  template <class HashOf>
  void add(std::size_t first, std::size_t end, const HashOf& hash_of) {
    if (!table_ || 3 * (table_->used + end - first) > 2 * table_->cells.size()) {
      table_ = std::make_shared<Table>(std::bit_ceil(2 * end + 8));
      first = 0;
    }
    for (std::size_t row = first; row < end; ++row) {
      const std::uint64_t hash = hash_of(row);
      std::uint64_t at = hash;
      while (cell(at).load(std::memory_order_relaxed) != 0) {
        at += step(hash);
      }
      cell(at).store(static_cast<std::uint32_t>(row + 1), std::memory_order_relaxed);
    }
    table_->used += end - first;
  }

  // A row below `rows` that `matches`, or kNoSlot.
  template <class Matches>
  [[nodiscard]] std::uint32_t find(std::uint64_t hash, std::size_t rows,
                                   const Matches& matches) const {
    for (std::uint64_t at = hash; table_; at += step(hash)) {
      const std::uint32_t entry = cell(at).load(std::memory_order_relaxed);
      if (entry == 0) {
        break;
      }
      if (entry <= rows && matches(entry - 1)) {
        return entry - 1;
      }
    }
    return kNoSlot;
  }

  [[nodiscard]] std::size_t bytes() const { return table_ ? 4 * table_->cells.size() : 0; }

 private:
  struct Table {
    explicit Table(std::size_t size) : cells(size) {}
    std::vector<std::atomic<std::uint32_t>> cells;  // row + 1, or 0
    std::size_t used = 0;
  };

  // Odd, so that it visits every cell. It varies by key, so that one key entered many times
  // slows no other.
  static std::uint64_t step(std::uint64_t hash) { return (hash >> 32) | 1; }
  [[nodiscard]] std::atomic<std::uint32_t>& cell(std::uint64_t at) const {
    return table_->cells[at & (table_->cells.size() - 1)];
  }

  std::shared_ptr<Table> table_;
};

}  // namespace unalike
