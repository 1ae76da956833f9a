#include "index/options.h"

#include "graphs/provably_diverse/pair_distance.h"
#include "store/fixed_graph.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

template <class T>
void require_range(std::string_view name, T value, T least, T most) {
  if (!(value >= least && value <= most)) {
    fail(name, " must be from ", least, " to ", most, ", but it is ", value);
  }
}

void validate_layered(std::size_t degree, std::size_t build_beam) {
  require_range<std::size_t>("the graph's degree", degree, 4, limits::graph_degree);
  require_range<std::size_t>("the graph's build_beam", build_beam, 1, limits::build_beam);
}

void validate_graph(const Hnsw& graph) { validate_layered(graph.degree, graph.build_beam); }

void validate_graph(const Vamana& graph) {
  validate_layered(graph.degree, graph.build_beam);
  require_range("Vamana's alpha", graph.alpha, 1.0, 100.0);
  require_range<std::size_t>("Vamana's blockers", graph.blockers, 1, limits::graph_degree);
}

void validate_graph(const Flat& /*graph*/) {}
void validate_graph(const Navigable& /*graph*/) {}
void validate_graph(const Lmg& /*graph*/) {}

void validate_graph(const Almg& graph) {
  validate_layered(graph.degree, graph.build_beam);
  require_range<std::size_t>("Almg's labelled", graph.labelled, 0, limits::graph_degree);
  require_range<std::size_t>("Almg's neighbours", graph.neighbours, 4, limits::graph_degree);
}

void validate_graph(const ProvablyDiverse& graph) {
  require_range<std::size_t>("ProvablyDiverse's k", graph.k, 1, limits::items);
  require_range<std::size_t>("ProvablyDiverse's at_most", graph.at_most, 1, limits::items);
  require_range("ProvablyDiverse's alpha", graph.alpha, 1.01, 100.0);
  if (graph.metric && !graph.on) {
    fail("ProvablyDiverse takes a metric only together with `on`");
  }
  if (graph.metric &&
      (*graph.metric == PointMetric::ip || *graph.metric > PointMetric::haversine)) {
    fail("ProvablyDiverse's metric must be l2, cosine or haversine; ip is not a distance");
  }
}

void validate_groups(const Contents& contents, const std::string& name) {
  if (contents.attributes.require(name, "Vamana's `groups`").kind == Column::Kind::vector) {
    fail<TypeError>("Vamana cannot group by '", name, "', which holds vectors");
  }
}

}  // namespace

void validate_threads(std::size_t threads) {
  require_range<std::size_t>("threads", threads, 0, limits::threads);
}

void validate_options(const IndexOptions& options) {
  require_range<std::size_t>("the dimension", options.dim, 1, limits::dim);
  if (options.metric > Metric::ip) {
    fail("the metric must be l2, cosine or ip");
  }
  validate_threads(options.threads);
  std::visit([](const auto& graph) { validate_graph(graph); }, options.graph);
  if (options.metric == Metric::ip && built_once(options.graph)) {
    fail(fixed_graph_name(options.graph),
         " rests on the triangle inequality, which the ip metric lacks; use l2 or cosine, or the "
         "graph Hnsw, Vamana or Flat");
  }
}

void validate_fit(const Contents& contents) {
  if (contents.slots() == 0) {
    return;
  }
  const GraphOptions& options = contents.options.graph;
  std::visit(
      [&](const auto& graph) {
        if constexpr (requires { graph.max_items; }) {
          if (contents.slots() > graph.max_items) {
            fail(fixed_graph_name(options), " has ", contents.slots(),
                 " items, but its max_items is ", graph.max_items);
          }
        }
      },
      options);
  if (const auto* vamana = std::get_if<Vamana>(&options); vamana != nullptr && vamana->groups) {
    validate_groups(contents, *vamana->groups);
  }
  if (std::holds_alternative<ProvablyDiverse>(options)) {
    static_cast<void>(Diversity(contents));  // refuses an attribute that it cannot measure
  }
}

}  // namespace unalike
