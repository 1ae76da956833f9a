#include "select/spread/threshold.h"

#include <algorithm>
#include <memory>

#include "select/optimal.h"

namespace unalike {
namespace {

using Place = Field::Place;

constexpr double kBranchCost = 10;

// The field's items that are far enough from the shown ones, all at distance 0.
class LevelStream final : public CandidateStream {
 public:
  LevelStream(Field& field, float floor) {
    for (Place place = 0; place < field.size(); ++place) {
      if (field.key_to_shown(place) > floor) {
        items_.push_back({field[place].slot, 0});
      }
    }
    std::sort(items_.rbegin(), items_.rend());
  }

  void pull(std::size_t count, std::vector<Candidate>& out) override {
    for (; count != 0 && !items_.empty(); --count) {
      out.push_back(items_.back());
      items_.pop_back();
    }
  }
  [[nodiscard]] bool exact() const override { return true; }

 private:
  std::vector<Candidate> items_;  // the next one last
};

// Items conflict when their key is at most `floor`, or by one of the search's own Apart rules.
class TooClose final : public ConflictTest {
 public:
  TooClose(Field& field, float floor) : field_(field), floor_(floor) {}

  std::uint64_t conflicts(Slot item, std::span<const Slot> others) override {
    const Place from = field_.place_of(item);
    if (from == Field::kNowhere) {
      return 0;  // a shown item, which the stream has already been tested against
    }
    std::uint64_t found = 0;
    for (std::size_t i = 0; i < others.size(); ++i) {
      const Place to = field_.place_of(others[i]);
      found |= static_cast<std::uint64_t>(to != Field::kNowhere && field_.key(from, to) <= floor_)
               << i;
    }
    for (const auto& rule : field_.feed().rules().apart) {
      found |= rule->conflicts(item, others);
      field_.feed().stats().pair_distances += others.size();
    }
    return found;
  }

 private:
  Field& field_;
  float floor_;
};

}  // namespace

ThresholdAnswer find_set_above(Field& field, float floor, std::size_t k, double budget) {
  const HardRules& given = field.feed().rules();
  HardRules rules{.apart = {}, .caps = given.caps, .shown = {}};
  if (!given.caps.empty()) {
    rules.shown = given.shown;
  }
  rules.apart.push_back(std::make_unique<TooClose>(field, floor));
  LevelStream stream(field, floor);
  Stats stats;
  Feed feed(stream, rules, unlimited, field.feed().monitor(), stats);
  const Selection found = select_optimal(feed, k, std::max(budget - field.work(), 0.0));

  field.feed().stats().branches += stats.branches;
  field.charge(kBranchCost * static_cast<double>(stats.branches) +
               static_cast<double>(field.size()));
  ThresholdAnswer answer{.set = {}, .largest = found.reason != Reason::budget};
  for (const Candidate& item : found.items) {
    answer.set.push_back(field.place_of(item.slot));
  }
  return answer;
}

}  // namespace unalike
