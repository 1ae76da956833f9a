#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <map>

#include "clouds.h"

namespace unalike {
namespace {

constexpr double kNoBudget = std::numeric_limits<double>::infinity();

// Items in groups, under a least distance and a cap.
struct Puzzle {
  VectorsView items;
  std::vector<Value> groups;
  double min_distance;
  std::size_t at_most;

  [[nodiscard]] bool allows(const IntegerIds& set, std::int64_t item) const {
    std::size_t same_group = 0;
    for (const std::int64_t other : set) {
      same_group += groups[other] == groups[item] ? 1 : 0;
      if (other == item || reference::l2(items.row(other).data(), items.row(item).data(),
                                         items.dim) < min_distance) {
        return false;
      }
    }
    return same_group < at_most;
  }

  [[nodiscard]] bool obeyed_by(const Result& result) const {
    IntegerIds set;
    for (const std::int64_t item : std::get<IntegerIds>(result.ids)) {
      if (!allows(set, item)) {
        return false;
      }
      set.push_back(item);
    }
    return true;
  }

  // Tries every valid set. Gives minus the size, and the sum, of the best.
  [[nodiscard]] std::pair<int, double> best(const std::vector<double>& distances, std::size_t k,
                                            IntegerIds& set, double sum) const {
    std::pair found(-static_cast<int>(set.size()), sum);
    for (std::int64_t item = set.empty() ? 0 : set.back() + 1;
         set.size() < k && item < std::ssize(distances); ++item) {
      if (allows(set, item)) {
        set.push_back(item);
        found = std::min(found, best(distances, k, set, sum + distances[item]));
        set.pop_back();
      }
    }
    return found;
  }

  [[nodiscard]] Index index() const {
    return Index::build({.vectors = items, .attributes = {{"group", groups}}},
                        {.metric = Metric::l2, .graph = Flat{}});
  }
  [[nodiscard]] SearchOptions options(std::size_t k, double budget,
                                      Method method = Method::optimal) const {
    return {.k = k,
            .diversity = {Apart{.min_distance = min_distance, .method = method},
                          PerGroup{"group", at_most}},
            .budget = budget};
  }
};

std::vector<Value> random_groups(std::size_t count, std::size_t groups, Random& random) {
  std::vector<Value> labels(count);
  std::ranges::generate(labels, [&] { return static_cast<std::int64_t>(random.below(groups)); });
  return labels;
}

TEST(OptimalSelection, MatchesBruteForceAndBoundsItUnderAnyBudget) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::size_t count = 5 + random.below(14);
    const std::size_t k = 1 + random.below(6);
    const std::vector<float> values = clouds::cloud(count, 3, seed);
    const std::vector<float> query = clouds::cloud(1, 3, seed + 1000);
    const Puzzle puzzle{
        {values, 3}, random_groups(count, 4, random), 1.5 * random.uniform(), 1 + random.below(3)};
    IntegerIds set;
    const auto [minus_size, sum] =
        puzzle.best(clouds::distances_from(query, puzzle.items), k, set, 0);
    const Index index = puzzle.index();

    const Result best = index.search(query, puzzle.options(k, kNoBudget));
    EXPECT_TRUE(puzzle.obeyed_by(best));
    EXPECT_EQ(std::ssize(best.distances), -minus_size);
    EXPECT_NEAR(clouds::sum_of(best), sum, 1e-5);

    const Result hurried = index.search(query, puzzle.options(k, 400 * random.uniform()));
    EXPECT_TRUE(puzzle.obeyed_by(hurried));
    EXPECT_LE(clouds::sum_of(hurried) - hurried.gap.value_or(kNoBudget), sum + 1e-5);
  }
}

// Deep enough for annealing, repacked codes and several rounds of growth.
TEST(OptimalSelection, BeatsGreedyInAClumpAndKeepsItsBoundsConsistent) {
  Random random(1);
  const std::vector<float> values = clouds::cloud(1500, 8, 1);
  const std::vector<float> query(8, 0);
  for (const std::size_t at_most : {1, 2, 10}) {
    const Puzzle puzzle{{values, 8}, random_groups(1500, 12, random), 1.8, at_most};
    const Index index = puzzle.index();
    const Result greedy = index.search(query, puzzle.options(8, 0, Method::greedy));
    const Result brief = index.search(query, puzzle.options(8, 20'000));
    const Result longer = index.search(query, puzzle.options(8, 400'000));
    ASSERT_EQ(greedy.distances.size(), 8);
    EXPECT_TRUE(puzzle.obeyed_by(brief) && puzzle.obeyed_by(longer));
    EXPECT_LE(clouds::sum_of(brief), clouds::sum_of(greedy));
    EXPECT_LT(clouds::sum_of(longer), clouds::sum_of(greedy));
    EXPECT_LE(clouds::sum_of(brief) - brief.gap.value_or(0), clouds::sum_of(longer) + 1e-5);
    EXPECT_LT(longer.stats.pair_distances, 500'000);
    EXPECT_EQ(index.search(query, puzzle.options(8, 400'000)).ids, longer.ids);
  }
}

}  // namespace
}  // namespace unalike
