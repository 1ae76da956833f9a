#include "index/index_options.h"

#include "store/vectors.h"

namespace unalike {
namespace {

// One overload for each kind of graph: it passes each option to `field`, and returns the kind's
// name in files. Names are for ever; an option added later must be a std::optional.
std::string_view describe(Hnsw& graph, const auto& field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  return "hnsw";
}

std::string_view describe(Vamana& graph, const auto& field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  field("alpha", graph.alpha);
  field("groups", graph.groups);
  field("blockers", graph.blockers);
  return "vamana";
}

std::string_view describe(Flat& /*graph*/, const auto& /*field*/) { return "flat"; }

std::string_view describe(Navigable& graph, const auto& field) {
  field("max_items", graph.max_items);
  return "navigable";
}

std::string_view describe(Lmg& graph, const auto& field) {
  field("max_items", graph.max_items);
  return "lmg";
}

std::string_view describe(Almg& graph, const auto& field) {
  field("degree", graph.degree);
  field("labelled", graph.labelled);
  field("neighbours", graph.neighbours);
  field("build_beam", graph.build_beam);
  return "almg";
}

std::string_view describe(ProvablyDiverse& graph, const auto& field) {
  field("on", graph.on);
  field("metric", graph.metric);
  field("k", graph.k);
  field("at_most", graph.at_most);
  field("alpha", graph.alpha);
  field("max_items", graph.max_items);
  return "provably_diverse";
}

[[noreturn]] void refuse(std::string_view what, std::string_view name) {
  fail<FileFormatError>("the file needs the ", what, " '", printable(name), "', which this ",
                        "release does not know; open it with a newer release of unalike");
}

template <std::size_t Kind = 0>
GraphOptions graph_of(const Record& record, std::string_view name) {
  if constexpr (Kind == std::variant_size_v<GraphOptions>) {
    refuse("graph", name);
  } else {
    std::variant_alternative_t<Kind, GraphOptions> graph;
    if (describe(graph, [](const char* /*option*/, const auto& /*value*/) {}) != name) {
      return graph_of<Kind + 1>(record, name);
    }
    describe(graph,
             [&](const char* option, auto& value) { record.get(concat("graph.", option), value); });
    return graph;
  }
}

Metric metric_of(std::string_view name) {
  for (const Metric metric : {Metric::l2, Metric::cosine, Metric::ip}) {
    if (metric_name(metric) == name) {
      return metric;
    }
  }
  refuse("metric", name);
}

}  // namespace

Record record_of(const IndexOptions& options) {
  Record record;
  record.put("dim", options.dim);
  record.put("metric", metric_name(options.metric));
  record.put("seed", options.seed);
  const auto put = [&](const char* option, const auto& value) {
    record.put(concat("graph.", option), value);
  };
  record.put("graph", std::visit([&](auto graph) { return describe(graph, put); }, options.graph));
  return record;
}

IndexOptions options_of(const Record& record) {
  IndexOptions options;
  std::string name;
  record.get("dim", options.dim);
  record.get("seed", options.seed);
  record.get("metric", name);
  options.metric = metric_of(name);
  record.get("graph", name);
  options.graph = graph_of(record, name);
  return options;
}

}  // namespace unalike
