#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "store/slot.h"

namespace unalike {

// A set of slots that is cleared in time proportional to its size, not to the index's.
class Visited {
 public:
  void reset(std::size_t slots) {
    for (std::size_t i = 0; i < count_; ++i) {
      words_[members_[i] / 64] = 0;
    }
    count_ = taken_ = 0;
    if (words_.size() <= slots / 64) {
      words_.resize(slots / 64 + 1);
    }
  }

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] bool contains(Slot slot) const {
    return ((words_[slot / 64] >> (slot % 64)) & 1) != 0;
  }

  // Adds the slots up to the first kNoSlot, and returns those that are new, until the next call.
  std::span<const Slot> insert(std::span<const Slot> slots) {
    if (members_.size() < count_ + slots.size()) {
      members_.resize(2 * (count_ + slots.size()));
    }
    Slot* const first = members_.data() + count_;
    Slot* end = first;
    std::uint64_t* const words = words_.data();
    for (const Slot slot : slots) {
      if (slot == kNoSlot) {
        break;
      }
      std::uint64_t& word = words[slot / 64];
      const std::uint64_t bit = std::uint64_t{1} << (slot % 64);
      *end = slot;
      end += (word & bit) == 0 ? 1 : 0;
      word |= bit;
    }
    count_ += end - first;
    return {first, end};
  }

  [[nodiscard]] std::span<const Slot> members() const { return {members_.data(), count_}; }
  // The slots added and not yet taken, oldest first, until the next insert.
  [[nodiscard]] std::span<const Slot> pending() const {
    return {members_.data() + taken_, members_.data() + count_};
  }
  void take(std::size_t count) { taken_ += count; }

 private:
  std::vector<std::uint64_t> words_;
  std::vector<Slot> members_;
  std::size_t count_ = 0;
  std::size_t taken_ = 0;
};

}  // namespace unalike
