#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <vector>

#include "store/slot.h"

namespace unalike {

// An item seen by a walk, packed so that one integer comparison orders by key and then by slot.
class Seen {
 public:
  Seen() = default;
  Seen(Slot slot, float key) {
    const auto bits = std::bit_cast<std::uint32_t>(key + 0.0F);  // -0 becomes 0
    const std::uint32_t ordered = bits ^ (bits >> 31 != 0 ? ~0U : kSign);
    packed_ = std::uint64_t{ordered} << 32 | std::uint64_t{slot} << 1;
  }

  [[nodiscard]] Slot slot() const { return static_cast<std::uint32_t>(packed_) >> 1; }
  [[nodiscard]] float key() const {
    const auto ordered = static_cast<std::uint32_t>(packed_ >> 32);
    return std::bit_cast<float>(ordered ^ (ordered >> 31 != 0 ? kSign : ~0U));
  }
  [[nodiscard]] bool expanded() const { return (packed_ & 1) != 0; }
  void mark_expanded() { packed_ |= 1; }

  friend bool operator<(Seen a, Seen b) { return a.packed_ < b.packed_; }
  friend bool operator>(Seen a, Seen b) { return a.packed_ > b.packed_; }

 private:
  static constexpr std::uint32_t kSign = 1U << 31;
  std::uint64_t packed_;
};

// Every item that a walk has seen and not yet handed on. The few within reach stand in a sorted
// window. The rest are put aside at the cost of one store, and ordered only if the walk resumes.
class Frontier {
 public:
  void clear() {
    window_.clear();
    aside_.clear();
    start_ = unexpanded_ = ordered_ = 0;
  }

  [[nodiscard]] std::size_t size() const { return window_.size() - start_; }
  Seen operator[](std::size_t i) const { return window_[start_ + i]; }

  void insert(Seen item) {
    std::size_t at = start_;
    for (std::size_t span = size(); span > 0;) {  // bisection without branches
      const std::size_t half = span / 2;
      at += window_[at + half] < item ? span - half : 0;
      span = half;
    }
    window_.emplace_back();
    std::memmove(window_.data() + at + 1, &window_[at], (window_.size() - 1 - at) * sizeof(Seen));
    window_[at] = item;
    unexpanded_ = std::min(unexpanded_, at);
  }

  void put_aside(Seen item) { aside_.push_back(item); }

  // Shrinks the window to the items up to `limit`, but not below `keep` items.
  void trim(Seen limit, std::size_t keep) {
    while (size() > keep && window_.back() > limit) {
      aside_.push_back(window_.back());
      window_.pop_back();
    }
  }

  // Moves the nearest item put aside into the window, if it is within `limit`.
  bool recall(Seen limit) {
    while (ordered_ < aside_.size()) {
      std::push_heap(aside_.begin(), aside_.begin() + static_cast<std::ptrdiff_t>(++ordered_),
                     std::greater<>());
    }
    if (aside_.empty() || aside_.front() > limit) {
      return false;
    }
    std::pop_heap(aside_.begin(), aside_.end(), std::greater<>());
    insert(aside_.back());
    aside_.pop_back();
    --ordered_;
    return true;
  }

  // The nearest item of the window that is not yet expanded, or null.
  Seen* nearest_unexpanded() {
    while (unexpanded_ < window_.size() && window_[unexpanded_].expanded()) {
      ++unexpanded_;
    }
    return unexpanded_ < window_.size() ? &window_[unexpanded_] : nullptr;
  }

  Seen pop_front() {
    unexpanded_ = std::max(unexpanded_, start_ + 1);
    return window_[start_++];
  }

 private:
  std::vector<Seen> window_;
  std::size_t start_ = 0;       // items before it were handed on
  std::size_t unexpanded_ = 0;  // items from start_ to here are expanded
  std::vector<Seen> aside_;
  std::size_t ordered_ = 0;  // this much of aside_ is a heap
};

}  // namespace unalike
