// What a search takes and what it answers.
#include "unalike/search.h"

#include <array>
#include <utility>
#include <vector>

#include "arrays.h"
#include "options.h"
#include "values.h"
#include "where.h"

namespace unalike::python {
namespace {

using Results = std::vector<Result>;

constexpr std::array<std::string_view, 3> status_names{"optimal", "feasible", "short"};
constexpr std::array<std::string_view, 3> reason_names{"exhausted", "budget", "heuristic"};
// In the order of the Python class's fields.
constexpr std::array stats_fields{&Stats::distances,  &Stats::exact_distances, &Stats::expanded,
                                  &Stats::candidates, &Stats::pair_distances,  &Stats::branches};

SearchOptions search_options(nb::handle k, nb::handle diversity, nb::handle where, nb::handle shown,
                             nb::handle exclude, nb::handle stop, nb::handle exact,
                             nb::handle budget, nb::handle max_candidates) {
  SearchOptions options;
  options.k = to_count(k, "k");
  options.diversity = to_rules(diversity);
  options.where = to_filter(where);
  if (!shown.is_none()) options.shown = to_ids(shown, "shown");
  if (!exclude.is_none()) options.exclude = to_ids(exclude, "exclude");
  if (!stop.is_none()) options.stop = to_stop_rule(stop);
  options.exact = to_flag(exact, "exact");
  if (!budget.is_none()) options.budget = to_number(budget, "budget");
  if (!max_candidates.is_none())
    options.max_candidates = to_bound(max_candidates, "max_candidates");
  return options;
}

nb::object from_reached(const std::optional<Reached>& reached) {
  if (!reached) return nb::none();
  return nb::make_tuple(reached->diversity, reached->radius,
                        reached->factor ? nb::cast(*reached->factor) : nb::none());
}

// Everything but the ids and distances: (status, reason, gap, exact, stats, reached).
nb::tuple outcome_of(const Result& result) {
  nb::list stats;
  for (const auto field : stats_fields) stats.append(result.stats.*field);
  return nb::make_tuple(from_string(status_names.at(static_cast<std::size_t>(result.status))),
                        result.reason
                            ? from_string(reason_names.at(static_cast<std::size_t>(*result.reason)))
                            : nb::none(),
                        result.gap ? nb::cast(*result.gap) : nb::none(), result.exact, stats,
                        from_reached(result.reached));
}

nb::object all_ids(const Results& results) {
  IntegerIds integers;
  StringIds strings;
  for (const Result& result : results) {
    if (const auto* ids = std::get_if<IntegerIds>(&result.ids)) {
      integers.insert(integers.end(), ids->begin(), ids->end());
    } else {
      const auto& names = std::get<StringIds>(result.ids);
      strings.insert(strings.end(), names.begin(), names.end());
    }
  }
  return strings.empty() ? from_ids(std::move(integers)) : from_ids(std::move(strings));
}

nb::object all_distances(const Results& results) {
  std::vector<float> distances;
  for (const Result& result : results) {
    distances.insert(distances.end(), result.distances.begin(), result.distances.end());
  }
  const std::size_t count = distances.size();
  return from_vector(std::move(distances), {count});
}

nb::object all_sizes(const Results& results) {
  IntegerIds sizes;
  for (const Result& result : results) {
    sizes.push_back(static_cast<std::int64_t>(result.distances.size()));
  }
  return from_ids(std::move(sizes));
}

}  // namespace

void bind_search(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii): it registers the type
  nb::class_<SearchOptions>(module, "SearchOptions");
  const auto any = nb::arg().none();
  module.def("search_options", search_options, any, any, any, any, any, any, any, any, any);

  nb::class_<Result>(module, "Answer")
      .def("ids", [](const Result& result) { return from_ids(result.ids); })
      .def("distances",
           [](const Result& result) {
             return from_vector(result.distances, {result.distances.size()});
           })
      .def("outcome", outcome_of);

  nb::class_<Results>(module, "Answers")
      .def("__len__", [](const Results& results) { return results.size(); })
      .def("__getitem__", [](const Results& results, std::size_t i) { return results.at(i); })
      .def("ids", all_ids)
      .def("distances", all_distances)
      .def("sizes", all_sizes);
}

}  // namespace unalike::python
