#include "store/probe.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

namespace unalike {
namespace {

// An estimate is trusted when the distance is at least 5 times the two codes' errors together.
constexpr float kTrustedSquaredRatio = 25;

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

float Probe::likely_error(Slot slot, float key) const {
  // Rounding errors point in random directions, so 1 / sqrt(dim) of one lies along any given line.
  const float share = std::min(1.0F, 2 / std::sqrt(static_cast<float>(vectors_.dim)));
  const CodeHeader& other = codes_.headers[slot];
  if (vectors_.metric == Metric::ip) {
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
  const CodeHeader own = header_;
  std::uint64_t below = 0;
  std::uint64_t not_above = 0;
  if (vectors_.metric == Metric::ip) {
    for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
      const float error = dot_error(other);
      below |= static_cast<std::uint64_t>(-dot + error < limit) << i;
      not_above |= static_cast<std::uint64_t>(-dot - error <= limit) << i;
    });
  } else {
    const float radius = std::sqrt(limit);
    for_each_dot(slots, [&](std::size_t i, const CodeHeader& other, float dot) {
      const float squared = std::max(own.squared_norm + other.squared_norm - 2 * dot, 0.0F);
      const float inner = radius - own.error - other.error;
      const float outer = radius + own.error + other.error;
      below |= static_cast<std::uint64_t>(squared < inner * std::abs(inner)) << i;
      not_above |= static_cast<std::uint64_t>(squared <= outer * outer) << i;
    });
  }
  return {below, not_above & ~below};
}

float Probe::key_offset() const {
  if (vectors_.metric != Metric::ip) {
    return 0;
  }
  return (std::sqrt(header_.squared_norm) + header_.error) * codes_.longest;
}

}  // namespace unalike
