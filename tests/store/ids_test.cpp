#include "store/ids.h"

#include <gtest/gtest.h>

#include <map>
#include <numeric>

#include "file/sample_index.h"
#include "unalike/limits.h"

namespace unalike::test {
namespace {

TEST(Ids, EachVersionFindsItsOwnLiveSlots) {
  struct Version {
    IdColumn ids;
    Tombstones removed;
    std::map<std::int64_t, Slot> slots;
  };
  for (const bool strings : {false, true}) {
    Random random(1);
    std::vector<Version> versions(1);
    for (int step = 0; step < 600; ++step) {
      Version next = versions.back();
      // Rising ids first, then any, with one of them replaced again and again.
      const std::int64_t id =
          step < 20 ? step : static_cast<std::int64_t>(random.below(3) * random.below(50)) - 9;
      if (next.slots.contains(id)) {
        next.removed.insert({&next.slots[id], 1});
      }
      next.slots[id] = static_cast<Slot>(next.ids.size());
      next.ids.append(ids_from(id, 1, strings));
      if (random.below(5) != 0) {  // else the batch is abandoned
        versions.push_back(next);
      }
    }
    for (const Version& version : versions) {
      const std::vector<Slot> found = version.ids.find(ids_from(-9, 100, strings), version.removed);
      for (std::int64_t id = -9; id < 91; ++id) {
        ASSERT_EQ(found[id + 9], version.slots.contains(id) ? version.slots.at(id) : kNoSlot);
      }
    }
  }
}

// Opening a file enters all its slots at once. Probing from the start for each would take hours.
TEST(Ids, OneIdMayFillAMillionSlots) {
  constexpr Slot kSlots = 1'000'000;
  IdColumn ids;
  ids.append(IntegerIds(kSlots, 7));
  std::vector<Slot> replaced(kSlots - 1);
  std::iota(replaced.begin(), replaced.end(), 0);
  Tombstones removed;
  removed.insert(replaced);
  EXPECT_EQ(ids.find(IntegerIds{7, 8}, removed), (std::vector<Slot>{kSlots - 1, kNoSlot}));
}

TEST(Ids, FreshIdsGoOnFromTheLargestUntilNoneIsLeft) {
  IdColumn ids;
  ids.append(IntegerIds{INT64_MIN, -1});
  EXPECT_EQ(ids.fresh(2), Ids(IntegerIds{0, 1}));
  ids.append(IntegerIds{INT64_MAX - 1});
  EXPECT_EQ(ids.fresh(1), Ids(IntegerIds{INT64_MAX}));
  EXPECT_THROW(static_cast<void>(ids.fresh(2)), std::invalid_argument);
}

TEST(Ids, BadIdsAreRefused) {
  EXPECT_THROW(validate_ids(IntegerIds{3, 1, 3}), std::invalid_argument);
  EXPECT_THROW(validate_ids(StringIds{"", "a", ""}), std::invalid_argument);
  EXPECT_THROW(validate_ids(StringIds{std::string(limits::id_bytes + 1, 'x')}),
               std::invalid_argument);
  EXPECT_NO_THROW(validate_ids(StringIds{std::string(limits::id_bytes, 'x'), ""}));
  IdColumn ids;
  ids.append(StringIds{"1"});
  EXPECT_THROW(ids.append(IntegerIds{1}), TypeError);
}

}  // namespace
}  // namespace unalike::test
