// The labelled monotonic graph of "Graph Based K-Nearest Neighbor Search Revisited" (Xie, Yu and
// Liu), Algorithm 2.
#include <limits>

#include "graphs/fixed/all_pairs.h"
#include "graphs/fixed/fixed_builders.h"

namespace unalike {
namespace {

// An edge is labelled 0 unless a shorter edge labelled 0 ends nearer to its end. Otherwise its
// label is a third of the most that such an edge gains.
void label_row(const LengthTable& table, const DistinctPoints& distinct, Slot from,
               std::span<Slot> edges, std::span<float> labels) {
  const std::span<const float> lengths = table.from(from);
  std::vector<float> remaining(lengths.size(), kFar);  // from the best edge labelled 0 so far
  std::vector<Candidate> labelled;
  labelled.reserve(edges.size());
  std::size_t count = 0;
  for (const Slot to : table.ranked_from(from)) {
    if (distinct.original[to] == from) {
      continue;
    }
    if (remaining[to] < lengths[to] || distinct.is_copy(to)) {
      const float label = (lengths[to] - remaining[to]) / 3;
      labelled.push_back({to, std::max(label, std::numeric_limits<float>::min())});
      continue;
    }
    edges[count++] = to;
    const float* const onward = table.from(to).data();
    float* const least = remaining.data();
#pragma omp simd
    for (std::size_t i = 0; i < lengths.size(); ++i) {
      least[i] = onward[i] < least[i] ? onward[i] : least[i];
    }
  }
  for (const auto& [to, label] : labelled) {
    edges[count] = to;
    labels[count++] = label;
  }
}

}  // namespace

void build_lmg(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor) {
  const LengthTable table(contents, monitor);
  std::vector<std::size_t> others(contents.slots(), contents.slots());
  for (const Slot point : distinct.original) {
    --others[point];
  }
  const RowLayout layout(contents, distinct, true, [&](Slot point) { return others[point]; });
  run_stage(contents, "labelling", distinct.points.size(), 16, monitor, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      const Slot point = distinct.points[i];
      label_row(table, distinct, point, layout.edges(point), layout.labels(point));
    }
  });
}

}  // namespace unalike
