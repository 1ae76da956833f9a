#include "constraints/filter.h"

#include <algorithm>
#include <iterator>

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

class FilterBinder {
 public:
  explicit FilterBinder(const AttributeTable& table) : table_(table) {}

  BoundFilter bind(const Filter& filter, bool negated, std::size_t depth) {
    if (depth > limits::filter_depth) {
      fail("the filter is nested deeper than the limit of ", limits::filter_depth);
    }
    if (++conditions_ > limits::filter_conditions) {
      fail("the filter has more than the limit of ", limits::filter_conditions, " conditions");
    }
    if (filter.op > Filter::Op::contains) {
      fail("the filter has an unknown operator");
    }
    BoundFilter bound;
    if (!has_children(filter)) {
      bound.negated = bound.comparison.emplace(filter, table_).opposite() != negated;
      return bound;
    }
    negated = negated != (filter.op == Filter::Op::none_of);
    bound.any = (filter.op != Filter::Op::all_of) != negated;
    for (const Filter& given : filter.children) {
      BoundFilter child = bind(given, negated, depth + 1);
      if (!child.comparison && child.any == bound.any) {
        std::ranges::move(child.children, std::back_inserter(bound.children));
      } else {
        bound.children.push_back(std::move(child));
      }
    }
    if (bound.children.size() == 1) {
      return std::move(bound.children[0]);
    }
    return bound;
  }

 private:
  const AttributeTable& table_;
  std::size_t conditions_ = 0;
};

bool passes_blindly(const BoundFilter& filter) {
  return !filter.comparison && (filter.any ? std::ranges::any_of(filter.children, passes_blindly)
                                           : std::ranges::all_of(filter.children, passes_blindly));
}

void require_attributes_of(const Filter& filter, const AttributeTable& table) {
  if (!has_children(filter)) {
    static_cast<void>(table.require(filter.attribute, "the filter"));
    return;
  }
  for (const Filter& child : filter.children) {
    require_attributes_of(child, table);
  }
}

}  // namespace

BoundFilter::BoundFilter(const Filter& filter, const AttributeTable& table)
    : BoundFilter(FilterBinder(table).bind(filter, false, 0)) {}

bool BoundFilter::passes(Slot slot) const {
  if (comparison) {
    return comparison->holds(slot) != negated;
  }
  const auto child_passes = [slot](const BoundFilter& child) { return child.passes(slot); };
  return any ? std::ranges::any_of(children, child_passes)
             : std::ranges::all_of(children, child_passes);
}

void validate_for_removal(const Filter& filter, const AttributeTable& table) {
  if (passes_blindly(BoundFilter(filter, table))) {
    fail("an empty filter would remove every item; to do that, remove them by their ids");
  }
  require_attributes_of(filter, table);
}

}  // namespace unalike
