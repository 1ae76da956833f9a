// The labelled monotonic graph of "Graph Based K-Nearest Neighbor Search Revisited" (Xie, Yu and
// Liu), Algorithm 2.
#include <limits>

#include "file/layout.h"
#include "graphs/fixed/all_pairs.h"
#include "graphs/fixed/distinct_points.h"
#include "graphs/graph_kind.h"
#include "graphs/lmg/lmg_stream.h"
#include "store/rounding.h"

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

// An item has an edge to every other, unless it is a copy of one that has.
void require_complete_rows(const Contents& contents) {
  const FixedGraph& graph = contents.fixed;
  const auto complete = [&](Slot slot) { return graph.edges(slot).size() == graph.size() - 1; };
  for (Slot slot = 0; slot < graph.size(); ++slot) {
    const std::span<const Slot> edges = graph.edges(slot);
    require_sound(complete(slot) || (edges.size() == 1 && complete(edges[0])), "item ", slot,
                  " does not have every edge");
  }
}

// The search needs every other item in a point's row, the labelled ones by length.
bool is_ordered_row(const Contents& contents, Slot point) {
  const std::span<const Slot> edges = contents.fixed.edges(point);
  const std::span<const float> labels = contents.fixed.labels_of(point);
  const Origin origin = contents.vectors.origin(point);
  std::vector<bool> seen(contents.slots());
  seen[point] = true;
  float longest = 0;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const float key = contents.vectors.key(origin, edges[i]);
    if (seen[edges[i]] || key + key_rounding(contents.vectors, key) < longest) {
      return false;
    }
    seen[edges[i]] = true;
    longest = labels[i] == 0 ? longest : std::max(longest, key);
  }
  return edges.size() == contents.slots() - 1;
}

void check_ordered_rows(const Contents& contents, const Monitor& monitor) {
  const std::vector<Slot> points = DistinctPoints::of(contents.vectors, monitor).points;
  run_stage(contents, "checking edges", points.size(), 8, monitor, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      require_sound(is_ordered_row(contents, points[i]), "item ", points[i],
                    " does not have every edge in order");
    }
  });
}

std::unique_ptr<CandidateStream> open_stream(const Query& query, const StopCondition& /*stop*/) {
  return std::make_unique<LmgStream>(query);
}

QuadraticCost cost_of(const GraphOptions& graph, double items) {
  return {std::get<Lmg>(graph).max_items, 3.5e-8, 0.5, 12 * items * items};
}

}  // namespace

const GraphKind& descriptor(const Lmg& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "lmg",
      .open_stream = open_stream,
      .open_exact_stream = nullptr,  // reading one row's labels already costs as much as a scan
      .build_once = build_lmg,
      .quadratic_cost = cost_of,
      .labels_edges = true,
      .require_sound = require_complete_rows,
      .check_property = check_ordered_rows,
  };
  return kKind;
}

}  // namespace unalike
