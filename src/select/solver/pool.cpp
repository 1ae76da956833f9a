#include "select/solver/pool.h"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "support/parallel.h"

namespace unalike {
namespace {

// Costs, relative to one pair distance.
constexpr double kCandidateCost = 60;
constexpr double kRepackCost = 16;
constexpr double kRimScoreCost = 2;
constexpr double kTestCallCost = 6;
constexpr double kBranchCost = 8;
constexpr double kWordCost = 0.4;

constexpr std::size_t kPairsBeforeRepacking = 8;  // for each item; by then repacking has paid off
// The pool grows in small pulls, so that it can stop soon after it is deep enough.
constexpr std::size_t kLeastPull = 8;
constexpr std::size_t kPullsPerDoubling = 6;
constexpr double kWorkPerPoll = 50'000;
// Past this many words (256 MB) the rows are forgotten and tested again as needed.
constexpr std::size_t kMostRowWords = std::size_t{1} << 24;

}  // namespace

Pool::Pool(Feed& feed, std::vector<Candidate> items) : feed_(feed), items_(std::move(items)) {
  for (const GroupCap& cap : feed.rules().caps) {
    if (cap.at_most == 1) {
      tests_.push_back(label_tests_.emplace_back(shared_label_test(*cap.column)).get());
    }
  }
  for (const auto& rule : feed.rules().apart) {
    tests_.push_back(rule.get());
  }
  if (!std::is_sorted(items_.begin(), items_.end())) {
    std::stable_sort(items_.begin(), items_.end());
  }
  rows_.resize(size());
  index_groups();
}

bool Pool::grow(std::size_t count, double far_enough) {
  const std::size_t old_size = size();
  const std::size_t goal = old_size + count;
  std::size_t unmoved = old_size;  // the positions that late arrivals have not shifted
  do {
    const auto sorted = static_cast<std::ptrdiff_t>(size());
    feed_.pull(std::min(goal - size(), std::max(kLeastPull, size() / kPullsPerDoubling)), items_);
    std::sort(items_.begin() + sorted, items_.end());
    if (items_.begin() + sorted != items_.end()) {
      const auto place = std::lower_bound(items_.begin(), items_.begin() + sorted, items_[sorted]);
      unmoved = std::min<std::size_t>(unmoved, place - items_.begin());
      std::inplace_merge(place, items_.begin() + sorted, items_.end());
    }
  } while (size() < goal && !feed_.ended() &&
           (unseen_distance() < far_enough || size() < old_size + count / 3));
  work_ += kCandidateCost * static_cast<double>(size() - old_size);
  resize_rows(unmoved);
  repacked_.clear();
  pairs_tested_ = 0;
  index_groups();
  return unmoved == old_size;
}

std::size_t Pool::count_below(double distance) const {
  return std::ranges::lower_bound(items_, distance, {}, &Candidate::distance) - items_.begin();
}

Position Pool::position_of(Candidate item) const {
  return static_cast<Position>(std::lower_bound(items_.begin(), items_.end(), item) -
                               items_.begin());
}

void Pool::charge_branch(std::size_t words) {
  ++feed_.stats().branches;
  charge(kBranchCost + kWordCost * static_cast<double>(words));
}

void Pool::charge(double work) {
  work_ += work;
  if (work_ > next_poll_) {
    next_poll_ = work_ + kWorkPerPoll;
    poll(feed_.monitor());
  }
}

Pool::RowWord* Pool::allocate_row() {
  if (blocks_.empty() || blocks_.back().size() + words() > blocks_.back().capacity()) {
    blocks_.emplace_back().reserve(std::min<std::size_t>(size(), 64) * words());
  }
  std::vector<RowWord>& block = blocks_.back();
  block.resize(block.size() + words());
  stored_words_ += words();
  work_ += kWordCost * static_cast<double>(words());
  return &block[block.size() - words()];
}

void Pool::start_row(Position item, RowWord* row) const {
  float radius = -kFar;
  for (const ConflictTest* rule : tests_) {
    if (!feed_.scored()) {
      radius = std::max(radius, rule->certain_conflict_below(float_above(items_[item].distance)));
    }
  }
  const std::size_t sure = radius > items_[0].distance ? count_below(radius) : 0;
  for (std::size_t word = 0; word < words_for(sure); ++word) {
    row[word].tested |= bits_below(sure, word);
    row[word].conflicts |= bits_below(sure, word);
  }
  row[item / 64].tested |= bit_of(item);
  row[item / 64].conflicts |= bit_of(item);
}

Pool::RowWord* Pool::new_row(Position item) {
  if (stored_words_ > kMostRowWords) {
    resize_rows(0);
  }
  rows_[item] = allocate_row();
  start_row(item, rows_[item]);
  return rows_[item];
}

void Pool::resize_rows(std::size_t unmoved) {
  const std::vector<std::vector<RowWord>> old_blocks = std::exchange(blocks_, {});
  stored_words_ = 0;
  rows_.resize(unmoved);
  rows_.resize(size());
  for (Position item = 0; item < unmoved; ++item) {
    if (const RowWord* old = rows_[item]) {
      RowWord* row = rows_[item] = allocate_row();
      for (std::size_t word = 0; word < words_for(unmoved); ++word) {
        const Word kept = bits_below(unmoved, word);
        row[word] = {old[word].tested & kept, old[word].conflicts & kept};
      }
      start_row(item, row);
    }
  }
}

std::vector<float> Pool::rim_scores() {
  if (feed_.scored() || tests_.size() != 1 || !groups_.empty()) {
    return {};
  }
  std::vector<float> scores = tests_[0]->rim_scores(items_);
  charge(kRimScoreCost * static_cast<double>(scores.size()));
  return scores;
}

void Pool::repack() {
  std::vector<Slot> slots(size());
  std::ranges::transform(items_, slots.begin(), &Candidate::slot);
  for (const ConflictTest* rule : tests_) {
    repacked_.push_back(rule->repacked(slots));
  }
  charge(kRepackCost * static_cast<double>(size()));
}

// Tests the first `count` of batch_ against the item.
void Pool::test_batch(Position item, RowWord* row, std::size_t count) {
  pairs_tested_ += count;
  if (repacked_.empty() && pairs_tested_ > kPairsBeforeRepacking * size()) {
    repack();
  }
  Word found = 0;
  for (std::size_t rule = 0; rule < tests_.size(); ++rule) {
    if (!repacked_.empty() && repacked_[rule]) {
      found |= repacked_[rule]->conflicts(item, {batch_.data(), count});
      continue;
    }
    std::array<Slot, ConflictTest::kMostAtOnce> slots;  // NOLINT(*-member-init)
    for (std::size_t i = 0; i < count; ++i) {
      slots[i] = items_[batch_[i]].slot;
    }
    found |= tests_[rule]->conflicts(items_[item].slot, {slots.data(), count});
  }
  for (std::size_t i = 0; i < count;) {
    const std::size_t word = batch_[i] / 64;
    Word conflicts = 0;
    for (; i < count && batch_[i] / 64 == word; ++i, found >>= 1) {
      conflicts |= (found & 1) << (batch_[i] % 64);
    }
    row[word].conflicts |= conflicts;
  }
  const std::size_t measured = count * (tests_.size() - label_tests_.size());
  feed_.stats().pair_distances += measured;
  charge(kTestCallCost + static_cast<double>(std::max(measured, count / 2)));
}

const Pool::RowWord* Pool::test_against(Position item, std::span<const Word> among,
                                        std::size_t first_word) {
  RowWord* row = rows_[item] != nullptr ? rows_[item] : new_row(item);
  std::size_t count = 0;
  for (std::size_t word = first_word; word < first_word + among.size(); ++word) {
    Word unknown = among[word - first_word] & ~row[word].tested;
    row[word].tested |= unknown;
    for (; unknown != 0; unknown &= unknown - 1) {
      batch_[count] = lowest(unknown, word);
      if (++count == batch_.size()) {
        test_batch(item, row, std::exchange(count, 0));
      }
    }
  }
  if (count != 0) {
    test_batch(item, row, count);
  }
  return row;
}

void Pool::index_groups() {
  const std::vector<GroupCap>& caps = feed_.rules().caps;
  if (caps.size() == label_tests_.size()) {
    return;
  }
  groups_.clear();
  memberships_.clear();
  starts_.assign(1, 0);
  std::unordered_map<std::uint64_t, std::uint32_t> numbers;
  for (Position item = 0; item < size(); ++item) {
    for (std::size_t cap = 0; cap < caps.size(); ++cap) {
      if (caps[cap].at_most == 1) {
        continue;
      }
      for (const Label label : caps[cap].column->labels_of(items_[item].slot)) {
        const auto [entry, fresh] = numbers.try_emplace(cap << 32 | label, groups_.size());
        if (fresh) {
          groups_.push_back({feed_.shown().room(cap, label), {}});
        }
        groups_[entry->second].members.push_back(item);
        memberships_.push_back(entry->second);
      }
    }
    starts_.push_back(memberships_.size());
  }
}

}  // namespace unalike
