#include "store/probe.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <memory>

namespace unalike {
namespace {

// An estimate is trusted when the distance is at least 5 times the two codes' errors together.
constexpr float kTrustedSquaredRatio = 25;
// The same for a sketch's error. It is lower because sketches are long, so their errors average
// out.
constexpr float kTrustedSketchSquaredRatio = 2;

}  // namespace

void Probe::aim(const float* query) {
  item_ = kNoSlot;
  query_ = vectors_.origin(query);
  query_code_.resize(codes_.stride + kCacheLine);
  void* start = query_code_.data();
  std::size_t space = query_code_.size();
  auto* code = static_cast<std::int8_t*>(std::align(kCacheLine, codes_.stride, start, space));
  header_ = codes_.encode(vectors_, query_, code);
  code_ = code;
}

float Probe::dot_error(const CodeHeader& other) const {
  return header_.error * std::sqrt(other.squared_norm) +
         other.error * (std::sqrt(header_.squared_norm) + header_.error);
}

// Calls use(i, header of slots[i], dot product of the two decoded vectors).
template <class Use>
void Probe::for_each_dot(std::span<const Slot> slots, const Use& use) const {
  std::array<std::int32_t, 64> dots;  // NOLINT(*-member-init): written before it is read
  const CodeDots table{code_, header_.sum, codes_.codes.data(), codes_.stride};
  const CodeHeader* headers = codes_.headers.data();
  const float scale = header_.scale;
  for (std::size_t first = 0; first < slots.size(); first += dots.size()) {
    const std::size_t count = std::min(dots.size(), slots.size() - first);
    vectors_.math->code_dots(table, &slots[first], count, dots.data());
    for (std::size_t i = 0; i < count; ++i) {
      const CodeHeader& other = headers[slots[first + i]];
      use(first + i, other, scale * static_cast<float>(dots[i]) * other.scale);
    }
  }
}

void Probe::estimate(std::span<const Slot> slots, float* keys) const {
  const CodeHeader own = header_;
  const bool ip = vectors_.metric == Metric::ip;
  for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
    const float squared = own.squared_norm + other.squared_norm - 2 * dot;
    const float error = own.error + other.error;
    if (squared > kTrustedSquaredRatio * error * error) [[likely]] {
      keys[i] = ip ? -dot : squared;
    } else {
      keys[i] = exact(slots[i]);
    }
  });
}

void Probe::glance(std::span<const Slot> slots, float* keys) const {
  if (codes_.sketches.empty()) {
    estimate(slots, keys);
    return;
  }
  const CodeHeader own = header_;
  const bool ip = vectors_.metric == Metric::ip;
  const float middle = 7.5F * static_cast<float>(own.sum);
  const CodeDots table{code_, own.sum, codes_.sketches.data(), codes_.stride};
  std::array<std::int32_t, 64> dots;  // NOLINT(*-member-init): written before it is read
  for (std::size_t first = 0; first < slots.size(); first += dots.size()) {
    const std::size_t count = std::min(dots.size(), slots.size() - first);
    vectors_.math->sketch_dots(table, &slots[first], count, dots.data());
    for (std::size_t i = first; i < first + count; ++i) {
      const CodeHeader& other = codes_.sketch_headers[slots[i]];
      const float dot = own.scale * (static_cast<float>(dots[i - first]) - middle) * other.scale;
      const float squared = own.squared_norm + other.squared_norm - 2 * dot;
      if (squared > kTrustedSketchSquaredRatio * other.error * other.error) [[likely]] {
        keys[i] = ip ? -dot : squared;
      } else {
        keys[i] = estimate(slots[i]);
      }
    }
  }
}

float Probe::likely_error(Slot slot, float key) const {
  // Rounding errors point in random directions, so 1 / sqrt(dim) of one lies along any given line.
  const float share = std::min(1.0F, 2 / std::sqrt(static_cast<float>(vectors_.dim)));
  const bool ip = vectors_.metric == Metric::ip;
  if (!codes_.sketches.empty()) {
    const float error = codes_.sketch_headers[slot].error;
    if (ip) {
      return share * error * std::sqrt(header_.squared_norm);
    }
    if (key > kTrustedSketchSquaredRatio * error * error) {
      return 2 * std::sqrt(key) * share * error;
    }
  }
  const CodeHeader& other = codes_.headers[slot];
  if (ip) {
    return share * dot_error(other);
  }
  const float error = header_.error + other.error;
  if (key <= kTrustedSquaredRatio * error * error) {
    return 0;
  }
  return 2 * std::sqrt(key) * share * error + error * error / 2;
}

void Probe::lower_bounds(std::span<const Slot> slots, float* keys) const {
  const CodeHeader own = header_;
  if (vectors_.metric == Metric::ip) {
    for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
      keys[i] = -dot - dot_error(other) - 3e-7F;  // the last term covers rounding in 1 - dot
    });
    return;
  }
  for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
    const float apart = std::sqrt(std::max(own.squared_norm + other.squared_norm - 2 * dot, 0.0F));
    const float least = std::max(apart - own.error - other.error, 0.0F);
    keys[i] = least * least;
  });
}

Probe::Verdicts Probe::compare(std::span<const Slot> slots, float limit) const {
  std::uint64_t below = 0;
  std::uint64_t not_above = 0;
  if (vectors_.metric == Metric::ip) {
    for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
      const float error = dot_error(other);
      below |= static_cast<std::uint64_t>(-dot + error < limit) << i;
      not_above |= static_cast<std::uint64_t>(-dot - error <= limit) << i;
    });
    return {below, not_above & ~below};
  }
  // This is the solver's inner loop, so it takes four items at a time.
  using Floats = float __attribute__((vector_size(16)));
  using Ints = std::int32_t __attribute__((vector_size(16)));
  const std::size_t count = slots.size();
  std::array<std::int32_t, 64 + 4> dots;  // NOLINT(*-member-init): written before it is read
  std::fill_n(&dots[count], 4, 0);
  vectors_.math->code_dots({code_, header_.sum, codes_.codes.data(), codes_.stride}, slots.data(),
                           count, dots.data());
  const auto header = [&](std::size_t i) {
    return std::bit_cast<Floats>(codes_.headers[slots[std::min(i, count - 1)]]);
  };
  const float radius = std::sqrt(limit);
  for (std::size_t i = 0; i < count; i += 4) {
    const Floats ab_low = __builtin_shufflevector(header(i), header(i + 1), 0, 4, 1, 5);
    const Floats cd_low = __builtin_shufflevector(header(i + 2), header(i + 3), 0, 4, 1, 5);
    const Floats ab_high = __builtin_shufflevector(header(i), header(i + 1), 2, 6, 3, 7);
    const Floats cd_high = __builtin_shufflevector(header(i + 2), header(i + 3), 2, 6, 3, 7);
    const Floats scales = __builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5);
    const Floats squared_norms = __builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7);
    const Floats errors = __builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5) + header_.error;
    const Floats dot =
        header_.scale *
        __builtin_convertvector((Ints{dots[i], dots[i + 1], dots[i + 2], dots[i + 3]}), Floats) *
        scales;
    const Floats squared = header_.squared_norm + squared_norms - 2 * dot;
    const Floats inner = radius - errors;
    const Floats outer = radius + errors;
    Ints bits = ((inner > 0) & (squared < inner * inner) & Ints{1, 2, 4, 8}) |
                ((squared <= outer * outer) & Ints{16, 32, 64, 128});
    bits |= __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
    const auto both = static_cast<std::uint64_t>(bits[0] | bits[1]);
    below |= (both & 15) << i;
    not_above |= (both >> 4) << i;
  }
  const std::uint64_t asked = ~std::uint64_t{0} >> (64 - count);
  return {below & asked, not_above & ~below & asked};
}

float Probe::key_offset() const {
  if (vectors_.metric != Metric::ip) {
    return 0;
  }
  return (std::sqrt(header_.squared_norm) + header_.error) * codes_.longest;
}

}  // namespace unalike
