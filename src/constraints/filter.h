#pragma once

#include <optional>
#include <vector>

#include "constraints/comparison.h"

namespace unalike {

// A filter checked against a table, which tests slots one by one. Negations are moved down to the
// comparisons. It must not outlive the table, and knows only the values that the table held when it
// was made.
struct BoundFilter {
  std::optional<Comparison> comparison;
  bool negated = false;  // of the comparison
  // Without a comparison: all children must pass, or one if `any` is set.
  std::vector<BoundFilter> children;
  bool any = false;

  BoundFilter() = default;
  // Throws for an unknown attribute, a value of the wrong kind, or a filter past the limits.
  BoundFilter(const Filter& filter, const AttributeTable& table);

  [[nodiscard]] bool passes(Slot slot) const;
};

// Whether it joins other filters, and names no attribute itself.
[[nodiscard]] inline bool has_children(const Filter& filter) {
  return filter.op == Filter::Op::all_of || filter.op == Filter::Op::any_of ||
         filter.op == Filter::Op::none_of;
}

// Throws as BoundFilter does, and also where a slip could remove every item: for a filter that
// passes all without looking at an attribute, and for `exists` on an unknown one.
void validate_for_removal(const Filter& filter, const AttributeTable& table);

}  // namespace unalike
