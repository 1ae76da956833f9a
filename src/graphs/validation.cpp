#include "graphs/validation.h"

#include <algorithm>
#include <cmath>

#include "file/layout.h"
#include "graphs/graph_kind.h"
#include "support/parallel.h"

namespace unalike {
namespace {

std::string_view graph_name(const IndexOptions& options) {
  const auto ignore = [](const char* /*option*/, const auto& /*value*/) {};
  return std::visit([&](auto graph) { return reflection::describe(graph, ignore); }, options.graph);
}

std::string roughly(double amount, std::string_view unit) {
  const auto whole = static_cast<std::uint64_t>(std::min(std::ceil(amount), 1e18));
  return concat(whole, " ", unit);
}

std::size_t count_unreachable(const Contents& contents, const Monitor& monitor) {
  std::vector<bool> reached(contents.slots());
  std::vector<Slot> open;
  const auto reach = [&](Slot slot) {
    if (slot != kNoSlot && !reached[slot]) {
      reached[slot] = true;
      open.push_back(slot);
    }
  };
  reach(contents.graph.size() != 0 ? contents.graph.root : contents.fixed.entry);
  for (std::size_t i = 0; i < open.size(); ++i) {
    poll_now_and_then(monitor, i);
    if (contents.graph.size() != 0) {
      std::ranges::for_each(contents.graph.edges(open[i], 0), reach);
    }
    if (contents.fixed.size() != 0) {
      std::ranges::for_each(contents.fixed.edges(open[i]), reach);
    }
  }
  return contents.slots() - open.size();
}

}  // namespace

void validate_graph_options(const IndexOptions& options) {
  const GraphKind& kind = kind_of(options);
  if (kind.validate_options != nullptr) {
    kind.validate_options(options.graph);
  }
  if (options.metric == Metric::ip && !kind.takes_updates()) {
    fail(graph_name(options),
         " rests on the triangle inequality, which the ip metric lacks; use l2 or cosine, or the "
         "graph Hnsw, Vamana or Flat");
  }
}

void validate_fit(const Contents& contents) {
  const GraphKind& kind = kind_of(contents.options);
  if (kind.quadratic_cost != nullptr) {
    const std::size_t most = kind.quadratic_cost(contents.options.graph, 0).max_items;
    if (contents.slots() > most) {
      fail(graph_name(contents.options), " has ", contents.slots(), " items, but its max_items is ",
           most);
    }
  }
  if (kind.validate_items != nullptr && contents.slots() != 0) {
    kind.validate_items(contents);
  }
}

void require_updatable(const Contents& contents, const Attributes& attributes) {
  if (const auto validate = kind_of(contents.options).validate_update) {
    validate(contents.options.graph, attributes);
  }
}

void require_room_in_graph(const Contents& contents, std::size_t count) {
  const GraphKind& kind = kind_of(contents.options);
  if (!kind.takes_updates() && count != 0 && contents.slots() != 0) {
    fail(graph_name(contents.options), " is built once, from all its items, and cannot take more; ",
         "build a new index, or use Hnsw, Vamana or Flat, which take live updates");
  }
  if (kind.quadratic_cost == nullptr) {
    return;
  }
  const auto items = static_cast<double>(count);
  const auto [most, per_pair, distances, bytes] =
      kind.quadratic_cost(contents.options.graph, items);
  if (count > most) {
    const double per_distance = 1e-9 * (3 + static_cast<double>(contents.options.dim) / 24);
    const double seconds = items * items * (per_pair + distances * per_distance);
    fail(graph_name(contents.options), " compares every pair of items: ", count,
         " items would take about ",
         seconds < 600 ? roughly(seconds, "s") : roughly(seconds / 60, "minutes"),
         " of CPU time and ",
         bytes < 1e10 ? roughly(bytes / 1e6, "MB") : roughly(bytes / 1e9, "GB"),
         " of memory. Raise its max_items from ", most,
         " to go ahead, or use Hnsw, on which an exact search is a scan");
  }
}

void require_sound_graph(const Contents& contents) {
  const GraphKind& kind = kind_of(contents.options);
  const LayeredGraph& graph = contents.graph;
  const std::size_t layered_slots = kind.layer_degree != nullptr ? contents.slots() : 0;
  if (layered_slots != 0) {
    const std::size_t degree = kind.layer_degree(contents.options.graph);
    require_sound(graph.bottom.degree == degree && graph.upper.degree == degree / 2,
                  "its graph does not have the degree of its options");
  }
  graph.require_sound_rows(layered_slots);
  contents.fixed.require_sound_rows(kind.takes_updates() ? 0 : contents.slots(), kind.labels_edges);
  if (kind.require_sound != nullptr) {
    kind.require_sound(contents);
  }
}

void check_graph(const Contents& contents, const Monitor& monitor) {
  require_sound_graph(contents);
  if (contents.graph.size() == 0 && contents.fixed.size() == 0) {
    return;
  }
  const std::size_t lost = count_unreachable(contents, monitor);
  require_sound(lost == 0, lost, " items cannot be reached in its graph");
  if (const auto check_property = kind_of(contents.options).check_property) {
    check_property(contents, monitor);
  }
}

}  // namespace unalike
