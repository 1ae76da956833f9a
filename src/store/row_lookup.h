#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "store/slot.h"
#include "support/random.h"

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
    table_->used += end - first;  // first, so that it also holds in a child forked midway
    // Where each long run of probes ended, or a key entered n times would cost n squared.
    std::map<std::uint64_t, std::uint64_t> run_ends;
    for (std::size_t row = first; row < end; ++row) {
      const std::uint64_t hash = salted(hash_of(row));
      std::uint64_t at = hash;
      std::uint64_t* run_end = nullptr;
      for (std::size_t probes = 0; cell(at).load(std::memory_order_relaxed) != 0; ++probes) {
        if (probes == kLongRun) {
          run_end = &run_ends.try_emplace(hash, at).first->second;
          at = *run_end;
        }
        at += step(hash);
      }
      if (run_end != nullptr) {
        *run_end = at;
      }
      cell(at).store(static_cast<std::uint32_t>(row + 1), std::memory_order_relaxed);
    }
  }

  // A row below `rows` that `matches`, or kNoSlot.
  template <class Matches>
  [[nodiscard]] std::uint32_t find(std::uint64_t hash, std::size_t rows,
                                   const Matches& matches) const {
    hash = salted(hash);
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

  // Visits every row below `rows` that has this hash, and some others. A row may come twice.
  template <class Visit>
  void for_each(std::uint64_t hash, std::size_t rows, const Visit& visit) const {
    static_cast<void>(find(hash, rows, [&](std::uint32_t row) {
      visit(row);
      return false;
    }));
  }

  [[nodiscard]] std::size_t bytes() const { return table_ ? 4 * table_->cells.size() : 0; }

 private:
  struct Table {
    explicit Table(std::size_t size) : cells(size) {}
    std::vector<std::atomic<std::uint32_t>> cells;  // row + 1, or 0
    std::size_t used = 0;
  };

  static constexpr std::size_t kLongRun = 32;

  // Keys cannot be chosen to collide without knowing where the table lies.
  [[nodiscard]] std::uint64_t salted(std::uint64_t hash) const {
    return scramble(hash + reinterpret_cast<std::uintptr_t>(table_.get()));
  }
  // Odd, so that it visits every cell. It varies by key, so that one key entered many times
  // slows no other.
  static std::uint64_t step(std::uint64_t hash) { return (hash >> 32) | 1; }
  [[nodiscard]] std::atomic<std::uint32_t>& cell(std::uint64_t at) const {
    return table_->cells[at & (table_->cells.size() - 1)];
  }

  std::shared_ptr<Table> table_;
};

}  // namespace unalike
