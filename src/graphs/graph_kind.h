// All that the rest of the engine knows of a kind of graph. Each kind has a folder, which defines
// its descriptor; nothing outside that folder tests for its type.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "select/objective.h"
#include "stream/query.h"
#include "stream/stop_condition.h"

namespace unalike {

struct DistinctPoints;

// Keeps the edges of a graph that takes updates in step with its items. It carries state from one
// published version to the next: after an exception, start again with a new one.
class GraphUpdater {
 public:
  virtual ~GraphUpdater() = default;

  // Links the items of `contents` that its graph does not hold yet.
  virtual void extend(Contents& contents, const Monitor& monitor) = 0;
  // Gives `contents`, which holds the items `kept` of `before`, the graph of `before` with the
  // paths through the other items mended. The updater must be new.
  virtual void inherit(const Contents& before, std::span<const Slot> kept, Contents& contents,
                       const Monitor& monitor) = 0;
};

// An estimate for a build that compares every pair of items.
struct QuadraticCost {
  std::size_t max_items;    // that the options allow
  double seconds_per_pair;  // on one core with vector instructions, apart from distances
  double distances_per_pair;
  double bytes;
};

// A kind must have a name and a stream. It leaves null whatever else it does not do. No result of
// a builder or an updater depends on the number of threads.
struct GraphKind {
  std::string_view name_in_files;  // never changes

  // Streams are opened only on an index that has items.
  std::unique_ptr<CandidateStream> (&open_stream)(const Query&, const StopCondition&);
  // For a graph that proves the true order more cheaply than a scan does.
  std::unique_ptr<CandidateStream> (*open_exact_stream)(const Query&) = nullptr;
  // For a graph whose walk selects as it goes. Returns null unless the graph was built for these
  // rules. The objective passes on to `usual` the queries that it cannot answer.
  std::unique_ptr<Objective> (*own_objective)(const Problem&, const Objective& usual) = nullptr;

  // A graph with edges has one of these two: it takes updates, or it is built once, under l2 or
  // cosine, and keeps edges in Contents::fixed.
  std::unique_ptr<GraphUpdater> (*make_updater)() = nullptr;
  void (*build_once)(Contents&, const DistinctPoints&, const Monitor&) = nullptr;
  QuadraticCost (*quadratic_cost)(const GraphOptions&, double items) = nullptr;

  // For a graph that keeps edges in Contents::graph: the length of a row of its bottom layer.
  std::size_t (*layer_degree)(const GraphOptions&) = nullptr;
  bool labels_edges = false;  // in Contents::fixed

  // These throw std::invalid_argument for options that are out of range, or do not fit the items.
  void (*validate_options)(const GraphOptions&) = nullptr;
  void (*validate_items)(const Contents&) = nullptr;
  // Throws it if a proof rests on the present values of one of these attributes.
  void (*validate_update)(const GraphOptions&, const Attributes&) = nullptr;
  // These throw FileFormatError. The first runs when a file is opened, for whatever else a search
  // needs to be safe. The second runs in Index::check, for the property that a proof rests on.
  void (*require_sound)(const Contents&) = nullptr;
  void (*check_property)(const Contents&, const Monitor&) = nullptr;

  [[nodiscard]] bool takes_updates() const { return build_once == nullptr; }
};

// The table of kinds. An alternative of GraphOptions that is missing here does not compile.
const GraphKind& descriptor(const Hnsw& graph);
const GraphKind& descriptor(const Vamana& graph);
const GraphKind& descriptor(const Flat& graph);
const GraphKind& descriptor(const Navigable& graph);
const GraphKind& descriptor(const Lmg& graph);
const GraphKind& descriptor(const Almg& graph);
const GraphKind& descriptor(const ProvablyDiverse& graph);

[[nodiscard]] inline const GraphKind& kind_of(const IndexOptions& options) {
  return *std::visit([](const auto& graph) { return &descriptor(graph); }, options.graph);
}

// Whether the rule has a setting that the usual objectives lack, and only a graph's own one serves.
[[nodiscard]] inline bool needs_own_objective(const Rule& rule) {
  const auto* spread = std::get_if<Spread>(&rule);
  return spread != nullptr && spread->on;
}

}  // namespace unalike
