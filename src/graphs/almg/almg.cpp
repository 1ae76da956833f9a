// The approximate labelled monotonic graph of "Graph Based K-Nearest Neighbor Search Revisited"
// (Xie, Yu and Liu), Algorithm 5.
//
// The paper's text has the edges labelled 0 form an NSG (Fu, Xiang, Wang and Cai), so they are
// chosen as there: from all that a search for the point expands, and then returned. Its listing
// takes only the nearest, which leaves no long edges.
#include <cmath>

#include "graphs/almg/labelled_edges.h"
#include "graphs/almg/nn_descent.h"
#include "graphs/fixed/all_pairs.h"
#include "graphs/fixed/distinct_points.h"
#include "graphs/graph_kind.h"
#include "graphs/layered/graph_editor.h"
#include "graphs/layered/graph_stream.h"
#include "graphs/layered/pruner.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

constexpr std::size_t kGrain = 256;
constexpr std::size_t kRepairBeam = 12;

// Collects the items that a search expands.
class Trail final : public SpareEdges {
 public:
  void note_expanded(Seen item) override { slots.push_back(item.slot()); }
  std::span<const Slot> next(Seen /*bound*/) override { return {}; }

  std::vector<Slot> slots;
};

LayeredGraph one_layer(EdgeTable edges, Slot entry) {
  LayeredGraph graph;
  graph.upper.degree = edges.degree / 2;
  graph.upper_ends.append(edges.rows(), 0);
  graph.bottom = std::move(edges);
  graph.entry = graph.root = entry;
  return graph;
}

class AlmgBuilder {
 public:
  AlmgBuilder(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor)
      : contents_(contents),
        distinct_(distinct),
        monitor_(monitor),
        options_(std::get<Almg>(contents.options.graph)),
        near_(nn_descent(contents, distinct.points, options_.neighbours, monitor)),
        spare_(contents.slots()) {
    EdgeTable edges{.degree = options_.degree, .cells = {}};
    edges.cells.append(contents.slots() * options_.degree, kNoSlot);
    contents.graph = one_layer(std::move(edges), central_point(contents.codes, distinct));
  }

  void link() {
    const LayeredGraph near = one_layer(near_.edges, contents_.graph.entry);
    for_each_point("linking", [&](Slot point, Pruner& pruner, const Monitor& monitor) {
      std::vector<Slot> candidates = trail_to(point, near, options_.build_beam, monitor);
      const std::span<const Slot> nearest = used(near_.edges.row(point));
      candidates.insert(candidates.end(), nearest.begin(), nearest.end());
      choose(point, candidates, pruner);
    });
  }

  void return_edges() {
    std::vector<std::vector<Slot>> merged(contents_.slots());
    for (const Slot point : near_.order) {
      for (const Slot to : used(row(point))) {
        if (std::ranges::count(row(to), point) == 0) {
          merged[to].push_back(point);
        }
      }
    }
    for_each_point("linking back", [&](Slot point, Pruner& pruner, const Monitor& /*monitor*/) {
      std::vector<Slot> edges = std::move(merged[point]);
      const std::span<const Slot> own = used(row(point));
      edges.insert(edges.begin(), own.begin(), own.end());
      if (edges.size() > options_.degree) {
        choose(point, edges, pruner);
      } else {
        std::ranges::copy(edges, row(point).begin());
      }
    });
  }

  // Gives each point that a search does not find an edge from the nearest one found that has room.
  // The paper mends only what cannot be reached at all, which leaves whole clusters behind an edge
  // that few searches pass.
  void repair() {
    std::vector<std::uint8_t> missed(contents_.slots());
    for_each_point("connecting", [&](Slot point, Pruner& /*pruner*/, const Monitor& monitor) {
      missed[point] =
          std::ranges::count(trail_to(point, contents_.graph, kRepairBeam, monitor), point) == 0
              ? 1
              : 0;
    });
    Pruner pruner(contents_, {options_.degree, options_.build_beam});
    for (const Slot point : near_.order) {
      if (missed[point] != 0) {
        poll(monitor_);
        connect(point, pruner);
      }
    }
  }

  void label() {
    for_each_point("labelling", [&](Slot point, Pruner& pruner, const Monitor& /*monitor*/) {
      label_nearest(point, pruner);
    });
    const RowLayout layout(contents_, distinct_, true,
                           [&](Slot point) { return spare_[point].size(); });
    for (const Slot point : distinct_.points) {
      std::ranges::transform(spare_[point], layout.edges(point).begin(), &Labelled::to);
      std::ranges::transform(spare_[point], layout.labels(point).begin(), &Labelled::label);
    }
  }

 private:
  struct Labelled {
    Slot to;
    float label;
  };

  std::span<Slot> row(Slot point) {
    return {contents_.graph.bottom.cells.mutable_data() + point * options_.degree, options_.degree};
  }

  template <class Visit>
  void for_each_point(std::string_view stage, const Visit& visit) {
    run_stage(contents_, stage, near_.order.size(), kGrain, monitor_, [&](const Chunk& chunk) {
      Pruner pruner(contents_, {options_.degree, options_.build_beam});
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        visit(near_.order[i], pruner, chunk.monitor);
      }
    });
  }

  std::vector<Slot> trail_to(Slot point, const LayeredGraph& graph, std::size_t beam,
                             const Monitor& monitor) const {
    Probe probe(contents_.vectors, contents_.codes);
    probe.aim(point);
    Trail trail;
    GraphWalk walk(graph, probe, monitor);
    walk.also_follow(&trail);
    walk.start(graph.entry, 0);
    walk.settle(beam, {});
    return std::move(trail.slots);
  }

  void connect(Slot point, Pruner& pruner) {
    const std::vector<Slot> trail = trail_to(point, contents_.graph, kRepairBeam, monitor_);
    if (std::ranges::count(trail, point) != 0) {
      return;  // an earlier repair has opened the way
    }
    const std::span<const Neighbour> found = pruner.rank(point, trail);
    const auto roomy = std::ranges::find_if(
        found, [&](const Neighbour& from) { return row(from.slot).back() == kNoSlot; });
    if (roomy == found.end()) {
      spare_[found[0].slot].push_back({point, 0});
    } else if (std::ranges::count(row(roomy->slot), point) == 0) {
      *std::ranges::find(row(roomy->slot), kNoSlot) = point;
    }
  }

  void choose(Slot point, std::span<const Slot> candidates, Pruner& pruner) {
    std::vector<Slot> edges;
    pruner.choose(point, pruner.rank(point, candidates), 0, options_.degree, edges);
    edges.resize(options_.degree, kNoSlot);
    std::ranges::copy(edges, row(point).begin());
  }

  // The point's nearest neighbours that pruning dropped become its labelled edges.
  void label_nearest(Slot point, Pruner& pruner) {
    const std::span<const Slot> own = used(row(point));
    const std::span<const Neighbour> kept = pruner.rank(point, own);
    Probe probe(contents_.vectors, contents_.codes);
    std::vector<Slot> shorter;
    std::vector<float> keys(own.size());
    std::size_t room = options_.labelled;
    for (const Slot to : used(near_.edges.row(point))) {
      if (room == 0 || std::ranges::count(own, to) != 0) {
        continue;
      }
      --room;
      probe.aim(to);
      const float key = probe.estimate(point);
      while (shorter.size() < kept.size() && kept[shorter.size()].distance < key) {
        shorter.push_back(kept[shorter.size()].slot);
      }
      probe.estimate(shorter, keys.data());
      float remaining = key;
      for (std::size_t i = 0; i < shorter.size(); ++i) {
        remaining = std::min(remaining, keys[i]);
      }
      spare_[point].push_back({to, (std::sqrt(key) - std::sqrt(remaining)) / 3});
    }
    std::stable_partition(spare_[point].begin(), spare_[point].end(),
                          [](Labelled edge) { return edge.label == 0; });
  }

  Contents& contents_;
  const DistinctPoints& distinct_;
  const Monitor& monitor_;
  const Almg& options_;
  NearNeighbours near_;
  std::vector<std::vector<Labelled>> spare_;
};

void build_almg(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor) {
  AlmgBuilder builder(contents, distinct, monitor);
  builder.link();
  builder.return_edges();
  builder.repair();
  builder.label();
}

std::unique_ptr<CandidateStream> open_stream(const Query& query, const StopCondition& stop) {
  return std::make_unique<GraphStream>(query, stop,
                                       std::make_unique<LabelledEdges>(query.contents.fixed));
}

void validate_options(const GraphOptions& graph) {
  const auto& almg = std::get<Almg>(graph);
  LayeredSettings{almg.degree, almg.build_beam}.validate();
  require_range("Almg's labelled", almg.labelled, 0, limits::graph_degree);
  require_range("Almg's neighbours", almg.neighbours, 4, limits::graph_degree);
}

}  // namespace

const GraphKind& descriptor(const Almg& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "almg",
      .open_stream = open_stream,
      .build_once = build_almg,
      .layer_degree = [](const GraphOptions& graph) { return std::get<Almg>(graph).degree; },
      .labels_edges = true,
      .validate_options = validate_options,
  };
  return kKind;
}

}  // namespace unalike
