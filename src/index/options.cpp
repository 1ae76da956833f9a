#include "index/options.h"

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
}

}  // namespace unalike
