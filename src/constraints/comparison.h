#pragma once

#include <compare>
#include <optional>
#include <vector>

#include "store/attribute_table.h"
#include "unalike/attributes.h"

namespace unalike {

class Postings;
class RankSet;

// One condition of a filter on one attribute, with its values looked up in the column. It stands
// for the positive side: `ne`, `nin` and `exists` with false hold where it does not.
class Comparison {
 public:
  // Throws for an unknown attribute or a value of the wrong kind.
  Comparison(const Filter& filter, const AttributeTable& table);

  [[nodiscard]] const Column& column() const { return *column_; }
  // Whether the filter asked for the opposite.
  [[nodiscard]] bool opposite() const { return opposite_; }

  // Whether any value of the slot matches.
  [[nodiscard]] bool holds(Slot slot) const;

  // Whether `matches` decides alone, and `ranks` costs little. Only then may they be called.
  [[nodiscard]] bool can_use_postings() const;
  [[nodiscard]] bool needs_sorted_strings() const;
  [[nodiscard]] bool matches(ValueId id) const;
  // The values that match.
  [[nodiscard]] RankSet ranks(const Postings& postings) const;

 private:
  enum class Test : std::uint8_t {
    any,                   // every value matches
    one_of,                // `ids_`, or strings that spell one of `instants_`
    range,                 // `op_` and `operand_`
    substring,             // `operand_`
    element_or_substring,  // `one_of` in a list, and `substring` in a single string
    coordinate,            // `operand_`, in a vector
  };

  void bind_equality(const Filter& filter);
  void bind_range(const Filter& filter);
  void bind_contains(const Filter& filter);

  [[nodiscard]] bool is_listed(ValueId id) const;
  [[nodiscard]] std::partial_ordering order(ValueId id) const;
  [[nodiscard]] bool follows_order() const;

  const Column* column_;
  Filter::Op op_;
  Test test_ = Test::any;
  bool opposite_ = false;
  std::vector<ValueId> ids_;       // sorted
  std::vector<Instant> instants_;  // sorted
  Value operand_;
  std::optional<Instant> bound_;  // the time that a range's operand stands for
  bool just_before_ = false;      // the bound is a year or a month, which precedes all its times
};

}  // namespace unalike
