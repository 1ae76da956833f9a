// What the public interface cannot reach: hand-made graphs, and the first phase of Lmg's search.
#include <gtest/gtest.h>

#include "graphs/almg/nn_descent.h"
#include "graphs/lmg/lmg_stream.h"
#include "graphs/navigable/navigable.h"
#include "index/state.h"
#include "kernels/reference.h"
#include "support/random.h"

namespace unalike {
namespace {

Contents contents_of(const std::vector<float>& values, std::size_t dim, const GraphOptions& graph) {
  return *IndexAccess::snapshot(
      Index::build({.vectors = {values, dim}}, {.metric = Metric::l2, .graph = graph}));
}

std::vector<float> random_values(std::size_t count, Random& random) {
  std::vector<float> values(count);
  for (float& value : values) {
    value = static_cast<float>(random.uniform());
  }
  return values;
}

Slot nearest_by_brute_force(const VectorStore& vectors, const float* query, Slot but = kNoSlot) {
  Candidate best{kNoSlot, kFar};
  for (Slot slot = 0; slot < vectors.size(); ++slot) {
    const auto distance = static_cast<float>(reference::l2(query, vectors.row(slot), vectors.dim));
    best = slot == but ? best : std::min(best, {slot, distance});
  }
  return best.slot;
}

// Appendix A.2 of the adaptive beam search paper: the only way to item 2 is through item 1, and a
// crowd around (1, 0) is a little nearer than that to the query (100, 0).
constexpr Slot kCrowdEnd = 40;

Index bad_graph(bool navigable = true) {
  std::vector<float> values{0, 0, 1, 1, 100, 1};
  std::vector<std::vector<Slot>> rows{{1}, {0, 2}, {1}};
  for (Slot slot = 3; slot < kCrowdEnd; ++slot) {
    values.insert(values.end(), {1 + 1e-5F * static_cast<float>(slot), 0});
    rows[0].push_back(slot);
    rows[1].push_back(slot);
    rows.emplace_back();
    for (Slot other = 0; other < kCrowdEnd; ++other) {
      if (other != slot && other != 2) {
        rows[slot].push_back(other);
      }
    }
  }
  if (!navigable) {
    rows[2].clear();
  }
  Contents contents = contents_of(values, 2, Navigable{});
  store_rows(contents, DistinctPoints::of(contents.vectors, {}), rows);
  contents.fixed.entry = 0;
  return IndexAccess::adopt(contents);
}

TEST(NavigableStream, TheBadGraphDefeatsBeamAndNotAdaptive) {
  const Index index = bad_graph();
  index.check();
  const auto distance = [&](StopRule stop) {
    return index.search(std::vector<float>{100, 0}, {.k = 1, .stop = stop}).distances[0];
  };
  EXPECT_GT(distance(Beam{kCrowdEnd - 3}), 98);
  EXPECT_EQ(distance(Adaptive{.gamma = 0.01}), 1);
  EXPECT_EQ(distance(Adaptive{.gamma = 0.01, .variant = 2}), 1);
  EXPECT_EQ(distance(Hybrid{.width = 4, .gamma = 0.01}), 1);
}

TEST(FixedGraphCheck, FindsThePairsThatOneMissingEdgeCutsOff) {
  const auto contents = IndexAccess::snapshot(bad_graph(false));
  // Every item can still be reached, but from item 2 no way leads to any other.
  EXPECT_EQ(count_dead_ends(*contents, DistinctPoints::of(contents->vectors, {}), {}),
            kCrowdEnd - 1);
  EXPECT_THROW(bad_graph(false).check(), FileFormatError);
}

TEST(FixedGraphCheck, FindsAnLmgRowOutOfOrder) {
  Random random(1);
  Contents contents = contents_of(random_values(100, random), 2, Lmg{});
  IndexAccess::adopt(contents).check();
  std::swap(contents.fixed.targets.mutable_data()[20], contents.fixed.targets.mutable_data()[48]);
  EXPECT_THROW(IndexAccess::adopt(contents).check(), FileFormatError);
}

TEST(FixedGraphFile, IsRefusedAtOpenIfItsRowsAreUnsound) {
  const std::vector<void (*)(FixedGraph&)> faults{
      [](FixedGraph& graph) { graph.entry = 10; },
      [](FixedGraph& graph) { graph.targets.mutable_data()[7] = 10; },
      [](FixedGraph& graph) { graph.ends.mutable_data()[3] = 1000; },
      [](FixedGraph& graph) { graph.ends.mutable_data()[9] += 1; },
      [](FixedGraph& graph) { graph.labels.mutable_data()[7] = std::nanf(""); },
      [](FixedGraph& graph) { graph.labels = {}; },
      [](FixedGraph& graph) { graph = {}; }};
  for (const auto fault : faults) {
    Random random(2);
    Contents contents = contents_of(random_values(20, random), 2, Lmg{});
    fault(contents.fixed);
    const std::string bytes = IndexAccess::adopt(contents).to_bytes();
    EXPECT_THROW(static_cast<void>(Index::from_bytes(bytes)), FileFormatError);
  }
}

TEST(LmgStream, NavigationAloneEndsAtTheNearestItem) {
  Random random(3);
  for (std::size_t dim = 1; dim <= 12; ++dim) {
    const Contents contents = contents_of(random_values(dim * 300, random), dim, Lmg{});
    for (int i = 0; i < 100; ++i) {
      const std::vector<float> query = random_values(dim, random);
      const Admission admission{&contents.removed};
      const Monitor monitor;
      Stats stats;
      const LmgStream stream({contents, query.data(), admission, monitor, stats});
      ASSERT_EQ(stream.nearest(), nearest_by_brute_force(contents.vectors, query.data()));
    }
  }
}

TEST(NnDescent, FindsNearlyEveryNearestNeighbour) {
  Random random(4);
  const Contents contents = contents_of(random_values(12 * 3000, random), 12, Flat{});
  const auto points = DistinctPoints::of(contents.vectors, {}).points;
  const NearNeighbours near = nn_descent(contents, points, 16, {});
  int found = 0;
  for (Slot slot = 0; slot < 300; ++slot) {
    const Slot nearest = nearest_by_brute_force(contents.vectors, contents.vectors.row(slot), slot);
    found += static_cast<int>(std::ranges::count(near.edges.row(slot), nearest));
  }
  EXPECT_GE(found, 297);
}

}  // namespace
}  // namespace unalike
