#include "select/gain/relevance.h"

#include <cmath>

namespace unalike {

void standardise(std::span<double> values) {
  if (values.empty()) {
    return;
  }
  const auto count = static_cast<double>(values.size());
  const double first = values[0];  // measured from it, equal values have no deviation at all
  double sum = 0;
  double squares = 0;
  for (double& value : values) {
    value -= first;
    sum += value;
    squares += value * value;
  }
  const double mean = sum / count;
  const double variance = squares / count - mean * mean;
  const double factor = variance > 0 ? 1 / std::sqrt(variance) : 0;
  for (double& value : values) {
    value = (value - mean) * factor;
  }
}

std::vector<double> standard_scores(std::span<const Candidate> items, const Problem& problem) {
  const bool scored = problem.source == SourceKind::scored_list;
  std::vector<double> scores(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) {
    const double distance = items[i].distance;
    scores[i] = scored ? -distance : -key_of_distance(problem.contents.vectors.metric, distance);
  }
  standardise(scores);
  return scores;
}

}  // namespace unalike
