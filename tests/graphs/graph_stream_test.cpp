#include "graphs/layered/graph_stream.h"

#include <gtest/gtest.h>

#include <set>

#include "clouds.h"
#include "index/state.h"

namespace unalike {
namespace {

struct Pulled {
  std::vector<Candidate> items;
  Stats stats;
};

Pulled pull_in_steps(const Index& index, const float* vector, const StopCondition& stop,
                     std::size_t step, std::size_t total) {
  const auto contents = IndexAccess::snapshot(index);
  const Admission admission{&contents->removed};
  const Monitor monitor;
  Pulled pulled;
  GraphStream stream({*contents, vector, admission, monitor, pulled.stats}, stop);
  for (std::size_t asked = 0; asked < total; asked += step) {
    stream.pull(step, pulled.items);
  }
  return pulled;
}

TEST(GraphStream, AskingForMoreRepeatsNoWork) {
  const std::vector<float> values = clouds::cloud(4000, 16, 1);
  const std::vector<float> query = clouds::cloud(1, 16, 2);
  const Index index = Index::build({.vectors = {values, 16}}, {.metric = Metric::l2});
  const Pulled at_once = pull_in_steps(index, query.data(), {.lead = 20}, 100, 100);
  const Pulled stepwise = pull_in_steps(index, query.data(), {.lead = 20}, 5, 100);
  EXPECT_LT(at_once.stats.distances, 2000);
  EXPECT_LT(stepwise.stats.distances, at_once.stats.distances * 11 / 10);
  EXPECT_LT(stepwise.stats.exact_distances, 120);
}

TEST(GraphStream, HandsOutEveryItemOnceUnderEveryStopRule) {
  std::vector<float> values = clouds::cloud(900, 16, 1);
  values.resize(std::size_t{1200} * 16, 0.25F);  // 300 copies
  const std::vector<float> query(16, 0.2F);
  const Index index = Index::build({.vectors = {values, 16}}, {.metric = Metric::l2});
  const std::vector<double> truth = clouds::distances_from(query, {values, 16});
  for (const StopRule& rule : std::vector<StopRule>{Beam{2}, Beam{40}, Adaptive{0.1},
                                                    Adaptive{0.5, 2}, Hybrid{20, 0.05}}) {
    std::set<Slot> seen;
    for (const Candidate& item :
         pull_in_steps(index, query.data(), stop_condition_of(rule, 10), 7, 1300).items) {
      EXPECT_TRUE(seen.insert(item.slot).second);
      EXPECT_NEAR(item.distance, truth[item.slot], 1e-5);
    }
    EXPECT_EQ(seen.size(), 1200);
  }
}

TEST(GraphStream, AGammaThatCoversEverythingEndsInAScan) {
  const std::vector<float> values = clouds::cloud(12'000, 8, 1);
  const std::vector<float> query = clouds::cloud(1, 8, 2);
  const Index index =
      Index::build({.vectors = {values, 8}},
                   {.metric = Metric::l2, .graph = Hnsw{.degree = 8, .build_beam = 8}});
  const Result result = index.search(query, {.stop = Adaptive{100}});
  EXPECT_LT(result.stats.expanded, 9000);
  EXPECT_EQ(result.ids, index.search(query, {.exact = true}).ids);
}

// Long enough to be walked on sketches, which are coarser than codes.
TEST(GraphStream, LongVectorsKeepTheirRecallBesideAnOutlierAndAfterDrift) {
  constexpr std::size_t kDim = 264;
  std::vector<float> values = clouds::cloud(700, kDim, 1);
  std::fill_n(values.begin(), kDim, 1e6F);
  Index index = Index::build({.vectors = {values, kDim}}, {.metric = Metric::l2});
  for (const double centre : {5.0, 1000.0}) {
    const std::vector<float> later = clouds::cloud(300, kDim, 2, centre);
    index.add({.vectors = {later, kDim}});
    values.insert(values.end(), later.begin(), later.end());
  }
  for (const double centre : {0.0, 5.0, 1000.0}) {
    const std::vector<float> queries = clouds::cloud(15, kDim, 3, centre);
    EXPECT_GE(clouds::recall(index, {values, kDim}, {queries, kDim}), 0.97) << centre;
  }
}

}  // namespace
}  // namespace unalike
