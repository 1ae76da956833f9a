// The navigable graph of "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest
// Neighbor Search" (Al-Jazzazi, Diwan, Gou, Musco, Musco and Suel), appendix B.2: of each point's
// nearest and random neighbours, keep those that are needed to get nearer to some target.
//
// The paper's pruning runs over sources, with a table of all pairs. Here the outer loop is over
// targets, so a few columns of that table are enough. Where no neighbour serves, the edge goes to
// the target itself: the graph is navigable for certain, not only with high probability.
#include "graphs/navigable/navigable.h"

#include <array>
#include <atomic>
#include <cmath>

#include "file/layout.h"
#include "graphs/fixed/all_pairs.h"
#include "store/probe.h"
#include "store/rounding.h"
#include "stream/candidate_queue.h"
#include "support/random.h"

namespace unalike {
namespace {

constexpr std::size_t kLanes = 16;  // targets in a panel: one cache line for each source
constexpr std::size_t kPanels = 4;  // panels for each pass over the vectors

struct alignas(kCacheLine) Keys : std::array<float, kLanes> {};

// The keys from every point to a few targets. A target's key to itself is below all others.
struct Panel {
  std::array<Slot, kLanes> targets{};
  std::vector<Keys> keys;  // by slot; infinite for copies

  // Bit i is set if no edge has a key to targets[i] below limits[i].
  [[nodiscard]] std::uint32_t unserved(Slot source, std::span<const Slot> edges,
                                       const Keys& limits) const {
    Keys least = keys[source];
#pragma omp simd
    for (std::size_t i = 0; i < kLanes; ++i) {
      least[i] = least[i] < 0 ? -kFar : kFar;  // the source needs no way to itself
    }
    for (std::size_t done = 0; done < edges.size();) {
      for (const std::size_t end = std::min(done + 8, edges.size()); done < end; ++done) {
        const Keys& other = keys[edges[done]];
#pragma omp simd
        for (std::size_t i = 0; i < kLanes; ++i) {
          least[i] = other[i] < least[i] ? other[i] : least[i];
        }
      }
      int served = 0;
#pragma omp simd reduction(+ : served)
      for (std::size_t i = 0; i < kLanes; ++i) {
        served += least[i] < limits[i] ? 1 : 0;
      }
      if (served == kLanes) {
        return 0;
      }
    }
    std::uint32_t open = 0;
    for (std::size_t i = 0; i < kLanes; ++i) {
      open |= static_cast<std::uint32_t>(least[i] >= limits[i]) << i;
    }
    return open;
  }
};

void measure(const VectorStore& vectors, std::span<const Slot> sources, Panel& panel) {
  // Half a panel of long vectors stays in the first cache.
  for (std::size_t first = 0; first < kLanes; first += kLanes / 2) {
    for (const Slot source : sources) {
      const Origin origin = vectors.origin(source);
      for (std::size_t i = first; i < first + kLanes / 2; ++i) {
        const Slot target = panel.targets[i];
        panel.keys[source][i] = target == source ? -1 : vectors.key(origin, target);
      }
    }
  }
}

// Calls visit(panel, source) for every panel of targets in turn and every source. Different
// sources may be visited at once. The last panel is filled up by repeating a target.
template <class Visit>
void sweep_targets(const Contents& contents, std::span<const Slot> points, std::string_view stage,
                   const Monitor& monitor, const Visit& visit) {
  Keys far{};
  far.fill(kFar);
  std::vector<Panel> panels(kPanels, {.keys = std::vector<Keys>(contents.slots(), far)});
  const std::size_t threads = points.size() < 2048 ? 1 : contents.options.threads;
  for (std::size_t first = 0; first < points.size(); first += kPanels * kLanes) {
    report(monitor, stage, first, points.size());
    panels.resize(std::min(kPanels, (points.size() - first + kLanes - 1) / kLanes));
    for (std::size_t i = 0; i < panels.size() * kLanes; ++i) {
      panels[i / kLanes].targets[i % kLanes] = points[std::min(first + i, points.size() - 1)];
    }
    parallel_for(points.size(), 64, threads, monitor, [&](const Chunk& chunk) {
      for (Panel& panel : panels) {
        measure(contents.vectors, points.subspan(chunk.begin, chunk.end - chunk.begin), panel);
      }
    });
    parallel_for(points.size(), 1024, threads, monitor, [&](const Chunk& chunk) {
      for (const Panel& panel : panels) {
        for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
          visit(panel, points[i]);
        }
      }
    });
  }
  report(monitor, stage, points.size(), points.size());
}

// The `count` nearest of the items offered.
class Nearest {
 public:
  explicit Nearest(std::size_t count) : count_(count) {}

  void offer(Slot slot, float key) {
    if (key <= limit_) {
      items_.emplace_back(slot, key);
      if (items_.size() > 2 * count_) {
        shrink();
      }
    }
  }
  void write(Slot* out) {
    shrink();
    std::sort(items_.begin(), items_.end());
    std::ranges::transform(items_, out, &Seen::slot);
  }

 private:
  void shrink() {
    const auto last = items_.begin() + static_cast<std::ptrdiff_t>(count_ - 1);
    std::nth_element(items_.begin(), last, items_.end());
    limit_ = last->key();
    items_.resize(count_);
  }

  std::size_t count_;
  float limit_ = kFar;
  std::vector<Seen> items_;
};

// The graph before pruning. Codes are enough to rank it, as no proof rests on it.
class Neighbours {
 public:
  Neighbours(const Contents& contents, std::span<const Slot> points, const Monitor& monitor)
      : points_(points), seed_(contents.options.seed) {
    const auto count = static_cast<double>(points.size());
    const double product = std::max(3 * count * std::log(count), 1.0);
    near_count_ = std::min(static_cast<std::size_t>(std::sqrt(product)), points.size());
    random_count_ = static_cast<std::size_t>(std::ceil(product / static_cast<double>(near_count_)));
    near_.extend(contents.slots() * near_count_);
    run_stage(contents, "finding neighbours", points.size(), 32, monitor,
              [&](const Chunk& chunk) { rank(contents, chunk); });
  }

  // The first neighbour, nearest first, for which `serves` holds, or kNoSlot.
  template <class Serves>
  [[nodiscard]] Slot find(Slot source, const Serves& serves) const {
    const std::span<const Slot> near = near_.span().subspan(source * near_count_, near_count_);
    if (const auto found = std::ranges::find_if(near, serves); found != near.end()) {
      return *found;
    }
    Random random(scramble(seed_) + source);
    for (std::size_t i = 0; i < random_count_; ++i) {
      if (const Slot other = points_[random.below(points_.size())]; serves(other)) {
        return other;
      }
    }
    return kNoSlot;
  }

 private:
  void rank(const Contents& contents, const Chunk& chunk) {
    std::vector<Nearest> nearest(chunk.end - chunk.begin, Nearest(near_count_));
    Probe probe(contents.vectors, contents.codes);
    std::array<float, 64> keys{};
    for (std::size_t first = 0; first < points_.size(); first += keys.size()) {
      const auto block = points_.subspan(first, std::min(keys.size(), points_.size() - first));
      for (std::size_t i = 0; i < nearest.size(); ++i) {
        probe.aim(points_[chunk.begin + i]);
        probe.estimate(block, keys.data());
        for (std::size_t j = 0; j < block.size(); ++j) {
          nearest[i].offer(block[j], keys[j]);
        }
      }
    }
    for (std::size_t i = 0; i < nearest.size(); ++i) {
      nearest[i].write(near_.mutable_data() + points_[chunk.begin + i] * near_count_);
    }
  }

  std::span<const Slot> points_;
  std::uint64_t seed_;
  std::size_t near_count_;
  std::size_t random_count_;
  Array<Slot> near_;
};

void build_navigable(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor) {
  const Neighbours neighbours(contents, distinct.points, monitor);
  std::vector<std::vector<Slot>> rows(contents.slots());
  sweep_targets(contents, distinct.points, "pruning", monitor, [&](const Panel& panel, Slot from) {
    const Keys& own = panel.keys[from];
    for (std::uint32_t open = 0; (open = panel.unserved(from, rows[from], own)) != 0;) {
      const int i = std::countr_zero(open);
      const Slot to = neighbours.find(from, [&](Slot via) { return panel.keys[via][i] < own[i]; });
      rows[from].push_back(to != kNoSlot ? to : panel.targets[i]);
    }
  });
  store_rows(contents, distinct, rows);
}

QuadraticCost cost_of(const GraphOptions& graph, double items) {
  const double neighbours = std::sqrt(3 * items * std::log(items + 1));
  return {std::get<Navigable>(graph).max_items, 2.5e-8, 2, sizeof(Slot) * items * neighbours};
}

}  // namespace

std::size_t count_dead_ends(const Contents& contents, const DistinctPoints& distinct,
                            const Monitor& monitor) {
  // An edge to a copy leads on to its point, and the copies of a point must all hang on it.
  std::vector<std::vector<Slot>> rows(contents.slots());
  std::vector<bool> held(contents.slots());
  std::atomic<std::size_t> dead_ends = 0;
  for (const Slot point : distinct.points) {
    poll(monitor);
    for (const Slot to : contents.fixed.edges(point)) {
      if (distinct.original[to] == point) {
        held[to] = true;
      } else {
        rows[point].push_back(distinct.original[to]);
      }
    }
  }
  for (Slot slot = 0; slot < contents.slots(); ++slot) {
    const std::array back{distinct.original[slot]};
    if (distinct.is_copy(slot) &&
        !(held[slot] && std::ranges::equal(contents.fixed.edges(slot), back))) {
      ++dead_ends;
    }
  }
  sweep_targets(contents, distinct.points, "checking navigability", monitor,
                [&](const Panel& panel, Slot from) {
                  Keys limits = panel.keys[from];
                  for (float& limit : limits) {
                    limit += key_rounding(contents.vectors, limit);
                  }
                  const std::uint32_t open = panel.unserved(from, rows[from], limits);
                  for (std::size_t i = 0; i < kLanes && open != 0; ++i) {
                    const bool repeated = i != 0 && panel.targets[i] == panel.targets[i - 1];
                    dead_ends += repeated ? 0 : (open >> i) & 1;
                  }
                });
  return dead_ends;
}

void check_navigable(const Contents& contents, const Monitor& monitor) {
  const std::size_t dead_ends =
      count_dead_ends(contents, DistinctPoints::of(contents.vectors, monitor), monitor);
  require_sound(dead_ends == 0, "its graph is not navigable: for ", dead_ends,
                " pairs of items, no edge of one leads nearer to the other");
}

const GraphKind& descriptor(const Navigable& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "navigable",
      .open_stream = open_navigable_stream,
      .open_exact_stream = open_exact_navigable_stream,
      .build_once = build_navigable,
      .quadratic_cost = cost_of,
      .check_property = check_navigable,
  };
  return kKind;
}

}  // namespace unalike
