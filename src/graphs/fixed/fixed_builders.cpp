#include "graphs/fixed/fixed_builders.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "graphs/fixed/all_pairs.h"
#include "store/rounding.h"
#include "support/text.h"

namespace unalike {
namespace {

struct QuadraticCost {
  std::size_t max_items;
  double seconds;  // of one core with vector instructions
  double bytes;
};

std::optional<QuadraticCost> cost_of(const IndexOptions& options, std::size_t items) {
  const auto count = static_cast<double>(items);
  const double pairs = count * count;
  const double measuring = 1e-9 * (3 + static_cast<double>(options.dim) / 24);
  if (const auto* graph = std::get_if<Navigable>(&options.graph)) {
    const double nearest = std::sqrt(3 * count * std::log(count + 1));
    return {{graph->max_items, pairs * (2.5e-8 + 2 * measuring), 4 * count * nearest}};
  }
  if (const auto* graph = std::get_if<Lmg>(&options.graph)) {
    return {{graph->max_items, pairs * (3.5e-8 + measuring / 2), 12 * pairs}};
  }
  if (const auto* graph = std::get_if<ProvablyDiverse>(&options.graph)) {
    return {{graph->max_items, pairs * (8e-8 + measuring / 2), 12 * pairs}};
  }
  return std::nullopt;
}

std::string roughly(double amount, std::string_view unit) {
  const auto whole = static_cast<std::uint64_t>(std::min(std::ceil(amount), 1e18));
  return concat(whole, " ", unit);
}

// Lmg's exact search needs every other item in a point's row, the labelled ones by length.
bool is_complete_row(const Contents& contents, Slot point) {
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

// By layered and fixed edges together.
std::size_t count_unreached(const Contents& contents, Slot start) {
  std::vector<bool> reached(contents.slots());
  std::vector<Slot> open;
  const auto reach = [&](Slot slot) {
    if (slot != kNoSlot && !reached[slot]) {
      reached[slot] = true;
      open.push_back(slot);
    }
  };
  for (reach(start); !open.empty();) {
    const Slot slot = open.back();
    open.pop_back();
    if (contents.graph.size() != 0) {
      std::ranges::for_each(contents.graph.edges(slot, 0), reach);
    }
    if (contents.fixed.size() != 0) {
      std::ranges::for_each(contents.fixed.edges(slot), reach);
    }
  }
  return std::count(reached.begin(), reached.end(), false);
}

}  // namespace

void require_room_in_fixed_graph(const Contents& contents, std::size_t count) {
  const std::string_view name = fixed_graph_name(contents.options.graph);
  if (count != 0 && contents.slots() != 0) {
    fail(name, " is built once, from all its items, and cannot take more; build a new index, or ",
         "use Hnsw, Vamana or Flat, which take live updates");
  }
  if (const auto cost = cost_of(contents.options, count); cost && count > cost->max_items) {
    fail(name, " compares every pair of items: ", count, " items would take about ",
         cost->seconds < 600 ? roughly(cost->seconds, "s") : roughly(cost->seconds / 60, "minutes"),
         " of CPU time and ",
         cost->bytes < 1e10 ? roughly(cost->bytes / 1e6, "MB") : roughly(cost->bytes / 1e9, "GB"),
         " of memory. Raise its max_items from ", cost->max_items,
         " to go ahead, or use Hnsw, on which an exact search is a scan");
  }
}

void build_fixed_graph(Contents& contents, const Monitor& monitor) {
  if (contents.fixed.size() == contents.slots()) {
    return;
  }
  const GraphOptions& graph = contents.options.graph;
  const DistinctPoints distinct = DistinctPoints::of(contents.vectors, monitor);
  if (std::holds_alternative<Navigable>(graph)) {
    build_navigable(contents, distinct, monitor);
  } else if (std::holds_alternative<Lmg>(graph)) {
    build_lmg(contents, distinct, monitor);
  } else if (std::holds_alternative<Almg>(graph)) {
    build_almg(contents, distinct, monitor);
  } else {
    build_provably_diverse(contents, distinct, monitor);
  }
}

void check_fixed_graph(const Contents& contents, const Monitor& monitor) {
  const GraphOptions& graph = contents.options.graph;
  const bool almg = std::holds_alternative<Almg>(graph);
  const auto require = [](bool sound, const auto&... problem) {
    if (!sound) {
      fail<FileFormatError>("the file is damaged: ", problem...);
    }
  };
  const std::size_t lost =
      count_unreached(contents, almg ? contents.graph.root : contents.fixed.entry);
  require(lost == 0, lost, " items cannot be reached in its graph");
  if (almg || contents.slots() == 0) {
    return;
  }
  const DistinctPoints distinct = DistinctPoints::of(contents.vectors, monitor);
  if (std::holds_alternative<Lmg>(graph)) {
    run_stage(contents, "checking edges", distinct.points.size(), 8, monitor,
              [&](const Chunk& chunk) {
                for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
                  require(is_complete_row(contents, distinct.points[i]), "item ",
                          distinct.points[i], " does not have every edge in order");
                }
              });
    return;
  }
  const std::size_t dead_ends = count_dead_ends(contents, distinct, monitor);
  require(dead_ends == 0, "its graph is not navigable: for ", dead_ends,
          " pairs of items, no edge of one leads nearer to the other");
}

}  // namespace unalike
