// The index of "Diverse Graph-Based Nearest Neighbor Search", Algorithm 1. Seen from each point,
// the other items fall into bags that are small for their distance. The point gets edges to the
// most diverse few of each bag.
#include "graphs/fixed/all_pairs.h"
#include "graphs/navigable/navigable.h"
#include "graphs/provably_diverse/diverse_search.h"
#include "graphs/provably_diverse/pair_distance.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

class BagBuilder {
 public:
  BagBuilder(const Contents& contents, const DistinctPoints& distinct, const Monitor& monitor)
      : options_(std::get<ProvablyDiverse>(contents.options.graph)),
        distinct_(distinct),
        size_(contents.slots()),
        diversity_(contents),
        table_(contents, monitor),
        nearest_(size_, kFar) {
    Slot* const ranks = ranks_.extend(size_ * size_);
    run_stage(contents, "ranking", size_, 16, monitor, [&](const Chunk& chunk) {
      for (auto slot = static_cast<Slot>(chunk.begin); slot < chunk.end; ++slot) {
        const std::vector<Slot> ranked = table_.ranked_from(slot);
        std::ranges::copy(ranked, ranks + slot * size_);
        nearest_[slot] = size_ == 1 ? kFar : table_.from(slot)[ranked[1]];
      }
    });
  }

  [[nodiscard]] std::vector<Slot> edges_of(Slot point) const {
    std::vector<bool> bagged(size_);
    for (Slot slot = 0; slot < size_; ++slot) {
      bagged[slot] = distinct_.original[slot] == point;
    }
    std::vector<Slot> edges;
    for (const Slot head : ranked_from(point)) {
      if (bagged[head]) {
        continue;
      }
      bagged[head] = true;
      const std::size_t start = edges.size();
      edges.push_back(head);
      const double radius = table_.from(point)[head] / (2 * options_.alpha);
      if (nearest_[head] >= radius) {
        continue;
      }
      for (const Slot member : ranked_from(head)) {
        if (table_.from(head)[member] >= radius) {
          break;
        }
        if (!bagged[member]) {
          bagged[member] = true;
          edges.push_back(member);
        }
      }
      edges.resize(start + pick(std::span(edges).subspan(start)));
    }
    edges.shrink_to_fit();
    return edges;
  }

 private:
  [[nodiscard]] std::span<const Slot> ranked_from(Slot slot) const {
    return ranks_.span().subspan(slot * size_, size_);
  }

  // Moves the bag's representatives to its front, the head first, and counts them.
  [[nodiscard]] std::size_t pick(std::span<Slot> bag) const {
    const std::size_t count = (options_.k + options_.at_most - 1) / options_.at_most;
    if (options_.on) {
      return farthest_first(bag, count, {}, diversity_);
    }
    return farthest_first(bag, count, {}, [&](Slot a, Slot b) { return table_.from(a)[b]; });
  }

  const ProvablyDiverse& options_;
  const DistinctPoints& distinct_;
  std::size_t size_;
  PairDistance diversity_;
  LengthTable table_;
  Array<Slot> ranks_;
  std::vector<float> nearest_;  // the length from each item to the next
};

void build_provably_diverse(Contents& contents, const DistinctPoints& distinct,
                            const Monitor& monitor) {
  std::vector<std::vector<Slot>> rows(contents.slots());
  {
    const BagBuilder builder(contents, distinct, monitor);
    run_stage(contents, "pruning", distinct.points.size(), 4, monitor, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        rows[distinct.points[i]] = builder.edges_of(distinct.points[i]);
      }
    });
  }
  store_rows(contents, distinct, rows);
}

void validate_options(const GraphOptions& options) {
  const auto& graph = std::get<ProvablyDiverse>(options);
  require_range("ProvablyDiverse's k", graph.k, 1, limits::items);
  require_range("ProvablyDiverse's at_most", graph.at_most, 1, limits::items);
  require_range("ProvablyDiverse's alpha", graph.alpha, 1.01, 100.0);
  if (graph.metric && !graph.on) {
    fail("ProvablyDiverse takes a metric only together with `on`");
  }
  if (graph.metric &&
      (*graph.metric == PointMetric::ip || *graph.metric > PointMetric::haversine)) {
    fail("ProvablyDiverse's metric must be l2, cosine or haversine; ip is not a distance");
  }
}

// The constructor refuses an attribute that it cannot measure.
void validate_items(const Contents& contents) { static_cast<void>(PairDistance(contents)); }

void validate_update(const GraphOptions& options, const Attributes& attributes) {
  const auto& graph = std::get<ProvablyDiverse>(options);
  if (graph.on && attributes.contains(*graph.on)) {
    fail("attribute '", *graph.on,
         "' cannot be updated, since the ProvablyDiverse graph was built on it; build a new index");
  }
}

QuadraticCost cost_of(const GraphOptions& graph, double items) {
  return {std::get<ProvablyDiverse>(graph).max_items, 8e-8, 0.5, 12 * items * items};
}

}  // namespace

const GraphKind& descriptor(const ProvablyDiverse& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "provably_diverse",
      .open_stream = open_navigable_stream,
      .open_exact_stream = open_exact_navigable_stream,
      .own_objective = diverse_objective,
      .build_once = build_provably_diverse,
      .quadratic_cost = cost_of,
      .validate_options = validate_options,
      .validate_items = validate_items,
      .validate_update = validate_update,
      .check_property = check_navigable,
  };
  return kKind;
}

}  // namespace unalike
