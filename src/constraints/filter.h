#pragma once

#include <vector>

#include "store/attribute_table.h"
#include "unalike/attributes.h"

namespace unalike {

// A filter checked against a table, with its values turned into labels. It must not outlive the
// table, and knows only the values that the table held when it was made.
class BoundFilter {
 public:
  // Throws for an unknown attribute, a value of the wrong kind, or a filter past the limits.
  BoundFilter(const Filter& filter, const AttributeTable& table);

  [[nodiscard]] bool passes(Slot slot) const { return passes(root_, slot); }

  // For a pass over every item: the same filter, with each value of a column judged once where
  // the values are few.
  [[nodiscard]] BoundFilter tabulated() const;
  // Drops the slots that do not pass.
  void sift(std::vector<Slot>& slots) const { sift(root_, slots); }
  // Whether the tabulated filter's `sift` is several times as fast as `passes`.
  [[nodiscard]] bool sifts_quickly() const { return sifts_quickly(root_); }

 private:
  struct Condition {
    Filter::Op op = Filter::Op::all_of;
    const Column* column = nullptr;
    std::vector<Label> labels;  // sorted; for eq, ne, in and nin
    Value limit;                // for lt, lte, gt and gte
    std::vector<Condition> children;
    std::vector<std::uint8_t> verdicts;  // if tabulated: for no value, and then for each label
  };

  Condition bind(const Filter& filter, const AttributeTable& table, std::size_t depth);
  static bool passes(const Condition& condition, Slot slot);
  static bool matches(const Condition& condition, Label label);
  static void tabulate(Condition& condition, std::size_t& room);
  static void sift(const Condition& condition, std::vector<Slot>& slots);
  static bool sifts_quickly(const Condition& condition);

  std::size_t rows_;
  std::size_t conditions_ = 0;
  Condition root_;
};

}  // namespace unalike
