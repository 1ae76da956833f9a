// Pairwise hard rules: which two items may not stand in one answer.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "store/contents.h"
#include "unalike/rules.h"

namespace unalike {

// The verdict is symmetric, and the same on every CPU. An object serves one thread.
class ConflictTest {
 public:
  static constexpr std::size_t kMostAtOnce = 64;

  virtual ~ConflictTest() = default;

  // Bit i is set if `item` conflicts with others[i]. Takes up to kMostAtOnce others.
  virtual std::uint64_t conflicts(Slot item, std::span<const Slot> others) = 0;

  // An item at `distance` from the query surely conflicts with every item that is nearer to the
  // query than this, by the triangle inequality.
  [[nodiscard]] virtual float sure_within(float /*distance*/) const { return -kFar; }

  // A guess for each of a query's candidates, which is low for those that are near the query yet
  // conflict with few of the others. Empty if the rule has no such guess.
  [[nodiscard]] virtual std::vector<float> crowding(std::span<const Candidate> /*items*/) const {
    return {};
  }

  // The same test for only these items, which it knows by their places in `slots`. It takes about
  // the time of twenty pairs an item to make, and is then faster. Null if it would not be.
  [[nodiscard]] virtual std::unique_ptr<ConflictTest> gathered(
      std::span<const Slot> /*slots*/) const {
    return nullptr;
  }
};

// Throws if the rule does not fit the metric or the attributes. `contents` must outlive the test;
// it may grow meanwhile. Codes, where it has them, settle most pairs.
[[nodiscard]] std::unique_ptr<ConflictTest> apart_test(const Apart& rule, const Contents& contents);

// In metres, between two (latitude, longitude) in degrees.
[[nodiscard]] double haversine(const double* a, const double* b);

// Items conflict when they share a label: a cap of one.
[[nodiscard]] std::unique_ptr<ConflictTest> shared_label_test(const Column& column);

}  // namespace unalike
