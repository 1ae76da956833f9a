#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "store/row_lookup.h"
#include "support/array.h"

namespace unalike {

// Byte strings, end to end, that can be found by value.
struct StringTable {
  Array<std::uint64_t> ends;
  Array<char> text;
  RowLookup lookup;

  [[nodiscard]] std::size_t size() const { return ends.size(); }
  [[nodiscard]] std::size_t bytes() const { return ends.bytes() + text.bytes() + lookup.bytes(); }

  std::string_view operator[](std::size_t row) const {
    const std::uint64_t start = row == 0 ? 0 : ends[row - 1];
    return {text.data() + start, ends[row] - start};
  }

  void push_back(std::string_view value) {
    text.append(value);
    ends.push_back(text.size());
    index_from(size() - 1);
  }

  // Call with 0 after setting `ends` and `text` directly.
  void index_from(std::size_t first) {
    lookup.add(first, size(), [&](std::size_t row) { return hash((*this)[row]); });
  }

  // A row that holds `value` and is `wanted`, or kNoSlot.
  template <class Wanted>
  [[nodiscard]] std::uint32_t find(std::string_view value, const Wanted& wanted) const {
    return lookup.find(hash(value), size(),
                       [&](std::uint32_t row) { return wanted(row) && (*this)[row] == value; });
  }
  [[nodiscard]] std::uint32_t find(std::string_view value) const {
    return find(value, [](std::uint32_t /*row*/) { return true; });
  }
  // Visits every row that holds `value`, some perhaps twice.
  template <class Visit>
  void for_each(std::string_view value, const Visit& visit) const {
    lookup.for_each(hash(value), size(), [&](std::uint32_t row) {
      if ((*this)[row] == value) {
        visit(row);
      }
    });
  }

 private:
  static std::uint64_t hash(std::string_view value) { return std::hash<std::string_view>{}(value); }
};

}  // namespace unalike
