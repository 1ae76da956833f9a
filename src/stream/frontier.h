#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "store/slot.h"

namespace unalike {

// An item seen by a walk, packed so that one integer comparison orders by key and then by slot.
class Seen {
 public:
  Seen() = default;
  constexpr Seen(Slot slot, float key) {
    const auto bits = std::bit_cast<std::uint32_t>(key + 0.0F);  // -0 becomes 0
    const std::uint32_t ordered = bits ^ (bits >> 31 != 0 ? ~0U : kSign);
    packed_ = std::uint64_t{ordered} << 32 | std::uint64_t{slot} << 1;
  }

  [[nodiscard]] Slot slot() const { return static_cast<std::uint32_t>(packed_) >> 1; }
  [[nodiscard]] float key() const {
    const auto ordered = static_cast<std::uint32_t>(packed_ >> 32);
    return std::bit_cast<float>(ordered ^ (ordered >> 31 != 0 ? kSign : ~0U));
  }
  [[nodiscard]] bool ties_with(Seen other) const { return (packed_ ^ other.packed_) >> 32 == 0; }
  [[nodiscard]] bool expanded() const { return (packed_ & 1) != 0; }
  void mark_expanded() { packed_ |= 1; }

  [[nodiscard]] Seen successor() const {
    Seen next = *this;
    ++next.packed_;
    return next;
  }

  // The item itself, or one that comes after all others.
  [[nodiscard]] Seen last_if(bool condition) const {
    Seen other = *this;
    other.packed_ |= -static_cast<std::uint64_t>(condition);
    return other;
  }

  friend bool operator<(Seen a, Seen b) { return a.packed_ < b.packed_; }
  friend bool operator>(Seen a, Seen b) { return a.packed_ > b.packed_; }

 private:
  static constexpr std::uint32_t kSign = 1U << 31;
  std::uint64_t packed_;
};

inline constexpr Slot kLastSlot = kNoSlot >> 1;
inline constexpr Seen kBeyondAll(kLastSlot, kFar);

// An item that about `rank` of `items` come before, found from a sample, which overwrites
// `scratch`.
[[nodiscard]] Seen rough_rank(std::span<const Seen> items, std::size_t rank,
                              std::vector<Seen>& scratch);

// Every item that a walk has seen and not yet handed on. The few within reach stand in a sorted
// window. The rest are put aside at the cost of one store, and sifted only if the walk resumes.
class Frontier {
 public:
  void clear() {
    window_.clear();
    start_ = overdue_ = unexpanded_ = aside_count_ = 0;
    nearest_aside_ = kBeyondAll;
  }

  [[nodiscard]] std::size_t size() const { return window_.size() - start_; }
  Seen operator[](std::size_t i) const { return window_[start_ + i]; }

  // How many items of the window come before this one.
  [[nodiscard]] std::size_t place_of(Seen item) const {
    const Seen* first = window_.data() + start_;
    const Seen* at = first;
    std::size_t span = size();
    for (; span > 1; span -= span / 2) {  // bisection without branches
      at += (span / 2) & -static_cast<std::size_t>(at[span / 2 - 1] < item);
    }
    return at - first + (span == 1 && *at < item ? 1 : 0);
  }

  // Past the first `wanted` places, copies (items with equal keys) count once: the others are put
  // aside, or they would leave a walk no lead.
  void insert(Seen item, std::size_t wanted) {
    const std::size_t at = start_ + place_of(item);
    window_.emplace_back();
    std::memmove(window_.data() + at + 1, &window_[at], (window_.size() - 1 - at) * sizeof(Seen));
    window_[at] = item;
    unexpanded_ = std::min(unexpanded_, at);
    const std::size_t first = std::max(at, start_ + wanted);
    for (std::size_t i = first; i < std::min(first + 2, window_.size()); ++i) {
      if (window_[i].ties_with(window_[i - 1])) [[unlikely]] {
        put_aside(window_[i]);
        window_.erase(window_.begin() + static_cast<std::ptrdiff_t>(i));
        return;
      }
    }
  }

  void put_aside(Seen item) {
    *room_aside(1) = item;
    ++aside_count_;
    nearest_aside_ = std::min(nearest_aside_, item);
  }

  // Puts aside the items from `limit` on, and returns the others, until the next fill or recall.
  std::span<const Seen> sift(std::span<const Slot> slots, const float* keys, Seen limit) {
    if (scratch_.size() < slots.size()) {
      scratch_.resize(slots.size());
    }
    Seen* const far = room_aside(slots.size());
    Seen* const near = scratch_.data();
    std::size_t admitted = 0;
    Seen nearest = nearest_aside_;
    for (std::size_t i = 0; i < slots.size(); ++i) {  // without branches
      const Seen item(slots[i], keys[i]);
      near[admitted] = far[i - admitted] = item;
      nearest = std::min(nearest, item.last_if(item < limit));
      admitted += item < limit ? 1 : 0;
    }
    aside_count_ += slots.size() - admitted;
    nearest_aside_ = nearest;
    return {near, admitted};
  }

  // Shrinks the window to the items up to `limit`, but not below `keep` items.
  void trim(Seen limit, std::size_t keep) {
    while (size() > keep && window_.back() > limit) {
      put_aside(window_.back());
      window_.pop_back();
    }
  }

  // Brings items that were put aside into the window, until it holds `count` if there are so many.
  void fill(std::size_t count);
  // Brings all that were put aside, up to `limit`, into the window.
  void recall(Seen limit);

  // The next item to expand up to `limit`, or null. Those handed on unexpanded come first.
  Seen* next_unexpanded(Seen limit) {
    const auto first = [&](std::size_t& cursor, std::size_t end) {
      while (cursor < end && window_[cursor].expanded()) {
        ++cursor;
      }
      return cursor < end && !(window_[cursor] > limit) ? &window_[cursor] : nullptr;
    };
    Seen* overdue = first(overdue_, start_);
    return overdue != nullptr ? overdue : first(unexpanded_, window_.size());
  }

  // The item so many places behind one in the window, or null.
  [[nodiscard]] const Seen* behind(const Seen* item, std::ptrdiff_t places) const {
    return window_.data() + window_.size() - item > places ? item + places : nullptr;
  }

  // Ranks count the items handed on too.
  [[nodiscard]] std::size_t handed_on() const { return start_; }
  [[nodiscard]] Seen at_rank(std::size_t rank) const { return window_[rank]; }

  Seen pop_front() {
    unexpanded_ = std::max(unexpanded_, start_ + 1);
    return window_[start_++];
  }

 private:
  Seen* room_aside(std::size_t count) {
    if (aside_.size() < aside_count_ + count) {
      aside_.resize(2 * (aside_count_ + count));
    }
    return aside_.data() + aside_count_;
  }
  [[nodiscard]] std::span<const Seen> aside() const { return {aside_.data(), aside_count_}; }

  std::vector<Seen> window_;
  std::size_t start_ = 0;       // items before it were handed on
  std::size_t overdue_ = 0;     // items before it are expanded
  std::size_t unexpanded_ = 0;  // items from start_ to here are expanded
  std::vector<Seen> aside_;
  std::size_t aside_count_ = 0;
  Seen nearest_aside_ = kBeyondAll;  // none put aside comes before it
  std::vector<Seen> scratch_;
};

}  // namespace unalike
