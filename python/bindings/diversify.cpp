#include "unalike/diversify.h"

#include <stdexcept>
#include <string>
#include <vector>

#include "arrays.h"
#include "engine_call.h"
#include "options.h"
#include "values.h"

namespace unalike::python {
namespace {

// Takes (ids, matrix, columns). Items carry no dimension, so their shape is checked here.
Items to_items(nb::handle parts, std::size_t dim, const std::string& what) {
  const auto matrix = nb::cast<Matrix>(parts[1]);
  Items items{.ids = to_ids(parts[0], "the ids of " + what),
              .vectors = {matrix.data(), matrix.data() + matrix.size()},
              .attributes = to_attributes(parts[2])};
  const std::size_t count = std::visit([](const auto& ids) { return ids.size(); }, items.ids);
  if (count != matrix.shape(0)) {
    throw std::invalid_argument(what + " has " + std::to_string(count) + " ids for " +
                                std::to_string(matrix.shape(0)) + " vectors");
  }
  if (count != 0 && matrix.shape(1) != dim) {
    throw std::invalid_argument("the vectors of " + what + " have dimension " +
                                std::to_string(matrix.shape(1)) + ", but the query has " +
                                std::to_string(dim));
  }
  return items;
}

Result diversify_list(nb::handle given, const Matrix& vectors, nb::handle ids, nb::handle columns,
                      nb::handle metric_name, nb::handle request, nb::handle given_scores) {
  const bool scored = !given_scores.is_none();
  if (given.is_none() && !scored) throw TypeError("diversify needs a query or scores to rank by");
  SearchOptions options = to_search_options(request);
  const std::vector<float> query = given.is_none() ? std::vector<float>() : to_query(given);
  const std::vector<double> scores = scored ? to_scores(given_scores) : std::vector<double>();
  Batch batch = to_batch(vectors, ids, columns);
  if (vectors.shape(1) == 0) batch.vectors.dim = query.size();  // an empty list has no dimension
  const Metric metric = to_metric(metric_name);
  EngineCall call;
  options.monitor = call.monitor();
  return scored ? diversify(query, batch, scores, metric, options)
                : diversify(query, batch, metric, options);
}

Result diversify_source(nb::handle given, nb::handle fetch, nb::handle metric_name,
                        nb::handle request, nb::handle first_fetch, nb::handle shown) {
  SearchOptions options = to_search_options(request);
  const std::vector<float> query = to_query(given);
  const Metric metric = to_metric(metric_name);
  SourceOptions source;
  if (!first_fetch.is_none()) source.first_fetch = to_count(first_fetch, "first_fetch");
  if (!shown.is_none()) source.shown = to_items(shown, query.size(), "shown");
  EngineCall call;
  options.monitor = call.monitor();
  const Fetch fetch_items = [&](std::size_t n) {
    return call.with_gil([&] { return to_items(fetch(n), query.size(), "fetch's answer"); });
  };
  return diversify_from(query, fetch_items, metric, options, source);
}

}  // namespace

void bind_diversify(nb::module_& module) {
  const auto any = nb::arg().none();
  module.def("diversify", diversify_list, any, nb::arg(), any, any, any, nb::arg(), any);
  module.def("diversify_from", diversify_source, any, any, any, nb::arg(), any, any);
}

}  // namespace unalike::python
