#include "constraints/filter.h"

#include <algorithm>
#include <array>

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

using Op = Filter::Op;

bool is_range(Op op) { return op == Op::lt || op == Op::lte || op == Op::gt || op == Op::gte; }

bool is_negated(Op op) { return op == Op::ne || op == Op::nin; }

bool has_few_values(const Column& column) {
  return column.single_valued() && column.dictionary.size() <= column.size() / 4;
}

std::string describe_condition(const Filter& filter) {
  constexpr std::array kNames{"$eq", "$ne", "$lt", "$lte", "$gt", "$gte", "$in", "$nin"};
  return concat("the filter's ", kNames.at(static_cast<std::size_t>(filter.op)), " on '",
                filter.attribute, "'");
}

void validate_operand(const Filter& filter, const Column& column, const Value& value) {
  const Column::Kind given = kind_of(value);
  if (std::holds_alternative<Tags>(value) || std::holds_alternative<Point>(value)) {
    fail<TypeError>(describe_condition(filter),
                    " got a list where it takes a string, a number or a boolean");
  }
  if (given == Column::Kind::empty) {
    fail(describe_condition(filter), " got a missing value or NaN, which equals nothing");
  }
  if (column.kind != Column::Kind::empty && column.kind != given) {
    fail<TypeError>(describe_condition(filter), " got a ", kind_name(given),
                    ", but that attribute holds ", kind_name(column.kind), "s");
  }
  if (is_range(filter.op) && given == Column::Kind::boolean) {
    fail<TypeError>(describe_condition(filter), " takes a number or a string, not a boolean");
  }
}

}  // namespace

BoundFilter::BoundFilter(const Filter& filter, const AttributeTable& table)
    : rows_(table.rows), root_(bind(filter, table, 0)) {}

BoundFilter::Condition BoundFilter::bind(const Filter& filter, const AttributeTable& table,
                                         std::size_t depth) {
  if (depth > limits::filter_depth) {
    fail("the filter is nested deeper than the limit of ", limits::filter_depth);
  }
  if (++conditions_ > limits::filter_conditions) {
    fail("the filter has more than the limit of ", limits::filter_conditions, " conditions");
  }
  if (filter.op > Op::any_of) {
    fail("the filter has an unknown operator");
  }
  Condition condition;
  condition.op = filter.op;
  if (filter.op == Op::all_of || filter.op == Op::any_of) {
    for (const Filter& child : filter.children) {
      condition.children.push_back(bind(child, table, depth + 1));
    }
    return condition;
  }
  condition.column = &table.require(filter.attribute, "the filter");
  if (filter.op != Op::in && filter.op != Op::nin && filter.values.size() != 1) {
    fail(describe_condition(filter), " takes one value, not ", filter.values.size());
  }
  for (const Value& value : filter.values) {
    validate_operand(filter, *condition.column, value);
    if (is_range(filter.op)) {
      condition.limit = value;
    } else {
      condition.labels.push_back(condition.column->find(value));
    }
  }
  std::ranges::sort(condition.labels);
  return condition;
}

bool BoundFilter::matches(const Condition& condition, Label label) {
  if (!is_range(condition.op)) {
    return condition.labels.size() == 1 ? condition.labels[0] == label
                                        : std::ranges::binary_search(condition.labels, label);
  }
  const std::partial_ordering order = condition.column->compare(label, condition.limit);
  if (std::is_eq(order)) {
    return condition.op == Op::lte || condition.op == Op::gte;
  }
  return std::is_lt(order) == (condition.op == Op::lt || condition.op == Op::lte);
}

bool BoundFilter::passes(const Condition& condition, Slot slot) {
  if (condition.column == nullptr) {
    const auto child_passes = [slot](const Condition& child) { return passes(child, slot); };
    return condition.op == Op::all_of ? std::ranges::all_of(condition.children, child_passes)
                                      : std::ranges::any_of(condition.children, child_passes);
  }
  if (!condition.verdicts.empty()) {
    return condition.verdicts[condition.column->labels[slot] + 1] != 0;
  }
  const bool found = std::ranges::any_of(condition.column->labels_of(slot),
                                         [&](Label label) { return matches(condition, label); });
  return found != is_negated(condition.op);
}

// `room` bounds the verdicts of all conditions together.
void BoundFilter::tabulate(Condition& condition, std::size_t& room) {
  static_assert(kNoLabel + 1 == 0);
  for (Condition& child : condition.children) {
    tabulate(child, room);
  }
  const Column* column = condition.column;
  if (column == nullptr || !has_few_values(*column) || column->dictionary.size() > room) {
    return;
  }
  room -= column->dictionary.size();
  const bool negated = is_negated(condition.op);
  condition.verdicts.assign(column->dictionary.size() + 1, negated ? 1 : 0);
  for (Label label = 0; label < column->dictionary.size(); ++label) {
    condition.verdicts[label + 1] = matches(condition, label) != negated ? 1 : 0;
  }
}

BoundFilter BoundFilter::tabulated() const {
  BoundFilter copy = *this;
  std::size_t room = rows_;
  tabulate(copy.root_, room);
  return copy;
}

void BoundFilter::sift(const Condition& condition, std::vector<Slot>& slots) {
  if (condition.op == Op::all_of) {
    for (const Condition& child : condition.children) {
      sift(child, slots);
    }
  } else if (condition.verdicts.empty()) {
    std::erase_if(slots, [&](Slot slot) { return !passes(condition, slot); });
  } else {
    const Label* labels = condition.column->labels.data();
    const std::uint8_t* verdicts = condition.verdicts.data();
    Slot* end = slots.data();
    for (const Slot slot : slots) {  // without branches
      *end = slot;
      end += verdicts[labels[slot] + 1];
    }
    slots.resize(end - slots.data());
  }
}

bool BoundFilter::sifts_quickly(const Condition& condition) {
  if (condition.column != nullptr) {
    return has_few_values(*condition.column);
  }
  return condition.op == Op::all_of &&
         std::ranges::all_of(condition.children,
                             [](const Condition& child) { return sifts_quickly(child); });
}

}  // namespace unalike
