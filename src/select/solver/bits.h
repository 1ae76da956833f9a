// Sets of positions in the pool, a bit each.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

namespace unalike {

using Word = std::uint64_t;
using Position = std::uint32_t;
inline constexpr Position kNoPosition = std::numeric_limits<Position>::max();

constexpr std::size_t words_for(std::size_t positions) { return (positions + 63) / 64; }
constexpr Word bit_of(std::size_t position) { return Word{1} << (position % 64); }

// The bits of `word` that stand for positions below `end`.
constexpr Word bits_below(std::size_t end, std::size_t word) {
  if (end / 64 != word) {
    return end / 64 > word ? ~Word{0} : 0;
  }
  return bit_of(end) - 1;
}

constexpr Position lowest(Word bits, std::size_t word) {
  return static_cast<Position>(64 * word + std::countr_zero(bits));
}

inline bool holds(const Word* set, std::size_t position) {
  return (set[position / 64] & bit_of(position)) != 0;
}
inline void insert(Word* set, std::size_t position) { set[position / 64] |= bit_of(position); }
inline void erase(Word* set, std::size_t position) { set[position / 64] &= ~bit_of(position); }

// In rising order.
template <class Use>
void for_each_position(std::span<const Word> set, const Use& use) {
  for (std::size_t word = 0; word < set.size(); ++word) {
    for (Word left = set[word]; left != 0; left &= left - 1) {
      use(lowest(left, word));
    }
  }
}

}  // namespace unalike
