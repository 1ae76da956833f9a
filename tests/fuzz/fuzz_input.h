#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

#include "file/raw_file.h"

namespace unalike::test {

// Deals out a fuzzer's bytes, and zeros after them.
class FuzzInput {
 public:
  FuzzInput(const std::uint8_t* data, std::size_t size)
      : rest_(reinterpret_cast<const char*>(data), size) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }

  std::string bytes(std::size_t count) {
    std::string taken(rest_.substr(0, count));
    rest_.remove_prefix(taken.size());
    taken.resize(count);
    return taken;
  }
  template <class T>
  T any() {
    return peek<T>(bytes(sizeof(T)), 0);
  }
  std::size_t below(std::size_t bound) {
    return (bound <= 256 ? any<std::uint8_t>() : any<std::uint16_t>()) % bound;
  }

 private:
  std::string_view rest_;
};

inline void expect(bool holds, const char* promise) {
  if (!holds) {
    std::fprintf(stderr, "broken promise: %s\n", promise);
    std::abort();
  }
}

inline void mutate(std::string& bytes, FuzzInput& input) {
  const std::size_t at = input.below(bytes.size() + 1);
  const std::size_t count = 1 + input.below(8);
  switch (input.below(8)) {
    case 0:
      bytes.erase(at, count * input.below(65));
      break;
    case 1:
      bytes.insert(at, input.bytes(count));
      break;
    case 2:  // one element over another
      bytes.replace(at / 4 * 4, 4, bytes.substr(input.below(bytes.size() + 1) / 4 * 4, 4));
      break;
    case 3:  // a small slot, label or offset, or the padding of a row
      poke(bytes, at / 4 * 4, static_cast<std::uint32_t>(input.below(40) - 1));
      break;
    default:
      bytes.replace(at, count, input.bytes(count));
  }
}

// A sound file with the edits that `input` spells, and with its checksums repaired. Starting from
// sound files takes the fuzzer past the container at once, with no corpus to keep.
inline std::string forge(RawFile file, FuzzInput& input) {
  const std::size_t raw_edits = input.below(16) / 13 * (1 + input.below(3));
  for (std::size_t edits = input.below(24); edits != 0 && !input.empty(); --edits) {
    mutate(file.sections[input.below(file.sections.size())].data, input);
  }
  std::string bytes = file.bytes();
  for (std::size_t i = 0; i < raw_edits; ++i) {
    mutate(bytes, input);
  }
  reseal(bytes);
  return bytes;
}

}  // namespace unalike::test
