#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

namespace unalike {

// A stable sort by an unsigned 64-bit key, in linear time.
template <class T, class KeyOf>
void radix_sort(std::vector<T>& values, const KeyOf& key_of) {
  constexpr unsigned kBits = 11;
  constexpr std::uint64_t kMask = (1U << kBits) - 1;
  if (values.size() < 256) {
    std::ranges::stable_sort(values, {}, key_of);
    return;
  }
  std::uint64_t varying = 0;
  for (const T& value : values) {
    varying |= key_of(value) ^ key_of(values[0]);
  }
  std::vector<T> sorted(values.size());
  for (unsigned shift = 0; shift < 64; shift += kBits) {
    if (((varying >> shift) & kMask) == 0) {
      continue;
    }
    std::array<std::size_t, kMask + 1> places{};
    for (const T& value : values) {
      ++places[(key_of(value) >> shift) & kMask];
    }
    std::exclusive_scan(places.begin(), places.end(), places.begin(), std::size_t{0});
    for (const T& value : values) {
      sorted[places[(key_of(value) >> shift) & kMask]++] = value;
    }
    values.swap(sorted);
  }
}

}  // namespace unalike
