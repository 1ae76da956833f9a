// Choosing the limit of an Apart rule from sample queries.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "unalike/index.h"
#include "unalike/rules.h"
#include "unalike/types.h"

namespace unalike {

// Give at most one of `drop` and `relevance`. With neither, the rule parts near-copies only.
// No rule is suggested that lets exact copies through.
struct TuneOptions {
  std::size_t k = 10;
  // The share of the plain top k that the rule should replace, above 0 and below 1.
  std::optional<double> drop = {};
  // Minimises relevance * (mean squared distance to the query) - (1 - relevance) * (smallest
  // squared pair distance) over greedy answers, as "LotusFilter: Fast Diverse Nearest Neighbor
  // Search via a Learned Cutoff Table" (Matsui) does; its lambda is 1 - relevance.
  std::optional<double> relevance = {};
  // With `relevance`: how many of the nearest items an answer is filtered from; 5k by default.
  std::optional<std::size_t> candidates = {};
  // Without queries, `sample` items of the index serve, each left out of its own answer.
  std::optional<VectorsView> queries = {};
  std::size_t sample = 200;
  std::uint64_t seed = 0;
  std::size_t threads = 0;  // 0 takes the index's own setting
};

// Pair i is first[i] and second[i], at distances[i] from each other.
struct ExamplePairs {
  Ids first;
  Ids second;
  std::vector<float> distances;
};

// What one rule does to the sample queries' answers, on average.
struct ThresholdTrial {
  Apart rule;
  double dropped = 0;       // the share of the plain top k that is not in the answer
  double distance = 0;      // from the query to an item of the answer
  double closest_pair = 0;  // the distance of an answer's two most alike items; NaN if none has two
  double incomplete = 0;    // the share of answers with fewer than k items
  ExamplePairs inside = {};   // pairs that the rule only just forbids, nearest the limit first
  ExamplePairs outside = {};  // pairs that it only just allows
};

// What the items around the sample queries hold.
enum class Copies : std::uint8_t {
  none,   // no exact copies, and no gap between near-copies and different items
  exact,  // exact copies, but no such gap
  near,   // near-copies, which a gap sets apart from different items
};

struct Tuning {
  std::vector<ThresholdTrial> trials;  // from the mildest rule to the strictest
  std::size_t chosen = 0;              // the trial that meets the wish best
  double plain_distance = 0;           // the same figures with no rule
  double plain_closest_pair = 0;
  std::size_t queries = 0;
  Copies copies = Copies::none;
};

// The answer is the same for any number of threads.
[[nodiscard]] Tuning tune_threshold(const Index& index, const TuneOptions& options = {},
                                    const Monitor& monitor = {});

}  // namespace unalike
