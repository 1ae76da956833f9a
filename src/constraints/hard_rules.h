#pragma once

#include <memory>
#include <vector>

#include "constraints/conflicts.h"

namespace unalike {

struct GroupCap {
  const Column* column;
  std::size_t at_most;
};

// Apart with an at_most above 1: no item has more than so many within the limit, itself included.
// The items within an item's limit are its *neighbours*, and with it they are its *crowd*.
struct CrowdCap {
  std::shared_ptr<ConflictTest> test;  // for neighbours
  std::size_t at_most;
};

// The hard rules as one query applies them. The tests have state, so threads cannot share them.
struct HardRules {
  std::vector<std::unique_ptr<ConflictTest>> apart;
  std::vector<GroupCap> caps;
  std::vector<CrowdCap> crowds = {};

  [[nodiscard]] bool caps_only() const { return apart.empty() && crowds.empty(); }
  [[nodiscard]] bool empty() const { return caps_only() && caps.empty(); }
};

// A search's hard rules, checked against the items. The rules and `contents` must outlive it.
class Constraints {
 public:
  explicit Constraints(const Contents& contents) : contents_(contents) {}

  // Both throw for a rule that is out of range or does not fit the items.
  void add(const Apart& rule);
  void add(const PerGroup& rule);

  [[nodiscard]] HardRules for_one_query() const;
  [[nodiscard]] bool empty() const { return apart_.empty() && caps_.empty(); }
  [[nodiscard]] bool has_caps() const { return !caps_.empty(); }
  [[nodiscard]] bool greedy() const { return greedy_; }
  // Whether taking the nearest allowed item each time can miss the best set. That holds for all but
  // a lone cap with one value an item, so it can turn true when an item with several arrives.
  [[nodiscard]] bool needs_solver() const {
    return !apart_.empty() || caps_.size() > 1 ||
           (caps_.size() == 1 && !caps_[0].column->single_valued());
  }

 private:
  const Contents& contents_;
  std::vector<const Apart*> apart_;
  std::vector<GroupCap> caps_;
  bool greedy_ = false;
};

}  // namespace unalike
