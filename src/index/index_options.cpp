#include "index/index_options.h"

#include "graphs/graph_kind.h"

namespace unalike {
namespace {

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
    if (descriptor(graph).name_in_files != name) {
      return graph_of<Kind + 1>(record, name);
    }
    reflection::describe(graph, [&](const char* option, auto& value) {
      record.get(concat("graph.", option), value);
    });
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
  std::visit([&](auto graph) { reflection::describe(graph, put); }, options.graph);
  record.put("graph", kind_of(options).name_in_files);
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
