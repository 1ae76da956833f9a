#include "graphs/fixed/distinct_points.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "kernels/reference.h"
#include "support/parallel.h"
#include "support/radix_sort.h"
#include "support/random.h"

namespace unalike {
namespace {

// Directions are hashed on a coarse grid. Copies on either side of a grid line stay two points,
// which costs an edge and no proof.
constexpr double kGridSteps = 4096;
constexpr double kSameDirection = 1e-13;  // in 1 - cos: a few float32 roundings of each value
// Bounds the work where many distinct points share a hash.
constexpr std::size_t kMostCompared = 16;

std::uint64_t hash_of(const VectorStore& vectors, Slot slot) {
  const float* row = vectors.row(slot);
  const bool cosine = vectors.metric == Metric::cosine;
  const double steps = cosine ? kGridSteps / std::sqrt(reference::dot(row, row, vectors.dim)) : 0;
  std::uint64_t hash = 0;
  for (std::size_t i = 0; i < vectors.dim; ++i) {
    const float value = cosine ? static_cast<float>(std::floor(row[i] * steps + 0.5)) : row[i];
    hash = scramble(hash + std::bit_cast<std::uint32_t>(value + 0.0F) + 1);  // -0 becomes 0
  }
  return hash;
}

bool same_point(const VectorStore& vectors, Slot a, Slot b) {
  const float* row = vectors.row(a);
  return std::equal(row, row + vectors.dim, vectors.row(b)) ||
         (vectors.metric == Metric::cosine &&
          1 - reference::cosine(row, vectors.row(b), vectors.dim) < kSameDirection);
}

}  // namespace

DistinctPoints DistinctPoints::of(const VectorStore& vectors, const Monitor& monitor) {
  struct Hashed {
    std::uint64_t hash;
    Slot slot;
  };
  std::vector<Hashed> items;
  for (Slot slot = 0; slot < vectors.size(); ++slot) {
    poll_now_and_then(monitor, slot);
    items.push_back({hash_of(vectors, slot), slot});
  }
  radix_sort(items, [](const Hashed& item) { return item.hash; });

  DistinctPoints distinct{.points = {}, .original = std::vector<Slot>(items.size())};
  std::vector<Slot> alike;  // the points so far with the present hash
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i == 0 || items[i].hash != items[i - 1].hash) {
      alike.clear();
    }
    const Slot slot = items[i].slot;
    const auto recent = std::span(alike).last(std::min(alike.size(), kMostCompared));
    const auto same =
        std::ranges::find_if(recent, [&](Slot point) { return same_point(vectors, point, slot); });
    distinct.original[slot] = same != recent.end() ? *same : alike.emplace_back(slot);
  }
  for (Slot slot = 0; slot < items.size(); ++slot) {
    if (!distinct.is_copy(slot)) {
      distinct.points.push_back(slot);
    }
  }
  return distinct;
}

RowLayout::RowLayout(Contents& contents, const DistinctPoints& distinct, bool labelled,
                     const std::function<std::size_t(Slot)>& degree)
    : graph_(contents.fixed), starts_(contents.slots()) {
  std::vector<std::size_t> copies(contents.slots());
  for (const Slot point : distinct.original) {
    ++copies[point];
  }
  graph_ = {};
  graph_.entry = central_point(contents.codes, distinct);
  std::uint64_t end = 0;
  for (Slot slot = 0; slot < contents.slots(); ++slot) {
    starts_[slot] = end;
    end += distinct.is_copy(slot) ? 1 : copies[slot] - 1 + degree(slot);
    graph_.ends.push_back(end);
  }
  Slot* const targets = graph_.targets.extend(end);
  graph_.labels.append(labelled ? end : 0, 0);
  for (Slot slot = 0; slot < contents.slots(); ++slot) {
    if (distinct.is_copy(slot)) {
      targets[starts_[slot]++] = distinct.original[slot];
      targets[starts_[distinct.original[slot]]++] = slot;
    }
  }
}

void store_rows(Contents& contents, const DistinctPoints& distinct,
                const std::vector<std::vector<Slot>>& rows) {
  const RowLayout layout(contents, distinct, false, [&](Slot point) { return rows[point].size(); });
  for (const Slot point : distinct.points) {
    std::ranges::copy(rows[point], layout.edges(point).begin());
  }
}

Slot central_point(const CodeStore& codes, const DistinctPoints& distinct) {
  return std::ranges::min(distinct.points, {},
                          [&](Slot point) { return codes.headers[point].squared_norm; });
}

}  // namespace unalike
