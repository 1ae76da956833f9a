#include "unalike/tuning.h"

#include <array>
#include <utility>

#include "arrays.h"
#include "engine_call.h"
#include "values.h"

namespace unalike::python {
namespace {

constexpr std::array kCopiesNames{"none", "exact", "near"};

// (first ids, second ids, distances)
nb::tuple from_pairs(const ExamplePairs& pairs) {
  return nb::make_tuple(from_ids(pairs.first), from_ids(pairs.second),
                        from_vector(pairs.distances, {pairs.distances.size()}));
}

nb::dict from_trial(const ThresholdTrial& trial) {
  nb::dict rule;
  if (trial.rule.min_distance) rule["min_distance"] = *trial.rule.min_distance;
  if (trial.rule.max_similarity) rule["max_similarity"] = *trial.rule.max_similarity;
  rule["method"] = trial.rule.method == Method::greedy ? "greedy" : "optimal";
  nb::dict fields;
  fields["rule"] = rule;
  fields["dropped"] = trial.dropped;
  fields["distance"] = trial.distance;
  fields["closest_pair"] = trial.closest_pair;
  fields["short"] = trial.incomplete;
  fields["inside"] = from_pairs(trial.inside);
  fields["outside"] = from_pairs(trial.outside);
  return fields;
}

nb::dict tune(const Index& index, nb::handle queries, nb::handle k, nb::handle drop,
              nb::handle relevance, nb::handle candidates, nb::handle sample, nb::handle seed,
              nb::handle threads, nb::handle progress) {
  TuneOptions options{
      .k = to_count(k, "k"), .sample = to_count(sample, "sample"), .seed = to_seed(seed)};
  if (!drop.is_none()) options.drop = to_number(drop, "drop");
  if (!relevance.is_none()) options.relevance = to_number(relevance, "relevance");
  if (!candidates.is_none()) options.candidates = to_count(candidates, "candidates");
  if (!threads.is_none()) options.threads = to_count(threads, "threads");
  Matrix matrix;
  if (!queries.is_none()) {
    matrix = nb::cast<Matrix>(queries);
    options.queries = to_view(matrix);
  }
  const Tuning tuning = run(
      [&](const Monitor& monitor) { return tune_threshold(index, options, monitor); }, progress);
  nb::list trials;
  for (const ThresholdTrial& trial : tuning.trials) trials.append(from_trial(trial));
  nb::dict fields;
  fields["trials"] = trials;
  fields["chosen"] = tuning.chosen;
  fields["plain_distance"] = tuning.plain_distance;
  fields["plain_closest_pair"] = tuning.plain_closest_pair;
  fields["queries"] = tuning.queries;
  fields["copies"] = kCopiesNames.at(static_cast<std::size_t>(tuning.copies));
  return fields;
}

}  // namespace

void bind_tuning(nb::module_& module) {
  const auto any = nb::arg().none();
  module.def("tune_threshold", tune, nb::arg(), any, any, any, any, any, any, any, any, any);
}

}  // namespace unalike::python
