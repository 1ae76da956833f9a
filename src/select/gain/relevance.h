// Relevance on a scale that is the same for every model, metric and ranker.
#pragma once

#include <span>
#include <vector>

#include "select/objective.h"

namespace unalike {

// Shifts and scales to a mean of 0 and a standard deviation of 1. Equal values become 0.
void standardise(std::span<double> values);

// The standard scores of the items' outside scores, cosines, dot products or negated squared
// distances. Higher is better.
[[nodiscard]] std::vector<double> standard_scores(std::span<const Candidate> items,
                                                  const Problem& problem);

}  // namespace unalike
