#include "where.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "times.h"
#include "unalike/limits.h"
#include "values.h"

namespace unalike::python {
namespace {

using Op = Filter::Op;

constexpr std::array<std::pair<std::string_view, Op>, 10> comparisons{
    {{"$eq", Op::eq},
     {"$ne", Op::ne},
     {"$lt", Op::lt},
     {"$lte", Op::lte},
     {"$gt", Op::gt},
     {"$gte", Op::gte},
     {"$in", Op::in},
     {"$nin", Op::nin},
     {"$exists", Op::exists},
     {"$contains", Op::contains}}};

[[noreturn]] void unknown_operator(const std::string& name, const std::string& place) {
  std::string message = "where: unknown operator '" + name + "' " + place + "; an attribute takes";
  for (const auto& comparison : comparisons) message.append(" ").append(comparison.first);
  throw std::invalid_argument(message + " $not, and $and, $or and $not take filters");
}

bool is_mapping(nb::handle value) {
  return PyDict_Check(value.ptr()) || (!PyUnicode_Check(value.ptr()) && nb::hasattr(value, "keys"));
}

// Appends the operand. A number that has been a float32 comes twice, as typed and as widened: a
// column may hold it either way, since `tolist` widens it, and so did version 0.1.
void add_operand(nb::handle given, const std::string& what, std::vector<Value>& out) {
  const Value& value = out.emplace_back(to_value(given, what));
  if (std::holds_alternative<Tags>(value) || std::holds_alternative<Point>(value)) {
    throw TypeError(what + " must be a single value; use $in to match any of a list");
  }
  if (std::holds_alternative<std::monostate>(value)) {
    wrong_type(what, "a string, a number or a boolean", given);
  }
  const auto* number = std::get_if<double>(&value);
  if (number == nullptr) return;
  if (std::isnan(*number)) throw std::invalid_argument(what + " must not be NaN");
  const auto other = is_narrow_float(given) ? to_number(given, what) : before_widening(*number);
  if (other && *other != *number) out.emplace_back(*other);
}

// Makes a comparison with one value count both readings of its number as equal to it.
Filter with_both_readings(Filter filter) {
  const double low =
      std::min(std::get<double>(filter.values[0]), std::get<double>(filter.values[1]));
  const double high =
      std::max(std::get<double>(filter.values[0]), std::get<double>(filter.values[1]));
  if (filter.op == Op::eq || filter.op == Op::ne) {
    filter.op = filter.op == Op::eq ? Op::in : Op::nin;
  } else if (filter.op == Op::contains) {
    return {.op = Op::any_of,
            .children = {{Op::contains, filter.attribute, {low}},
                         {Op::contains, filter.attribute, {high}}}};
  } else {
    filter.values = {filter.op == Op::lt || filter.op == Op::gte ? low : high};
  }
  return filter;
}

void require_shallow(std::size_t depth) {
  if (depth > limits::filter_depth) {
    throw std::invalid_argument("where is nested more than " +
                                std::to_string(limits::filter_depth) + " deep");
  }
}

// The engine checks its limits too, but a dict can hold itself, so they must hold while parsing.
class WhereParser {
 public:
  Filter parse(nb::handle where, std::size_t depth) {
    require_shallow(depth);
    Filter all;
    for (const nb::handle pair : to_pairs(where, depth == 1 ? "where" : "each filter in where")) {
      const std::string key = to_string(pair[0], "a key of where");
      const nb::object value = pair[1];
      if (key == "$not" && is_mapping(value)) {
        all.children.push_back({.op = Op::none_of, .children = {parse(value, depth + 1)}});
      } else if (key == "$and" || key == "$or" || key == "$not") {
        all.children.push_back(parse_list(key, value, depth));
      } else if (key.starts_with('$')) {
        unknown_operator(key, "in place of an attribute");
      } else {
        parse_conditions(key, value, depth, all.children);
      }
    }
    if (all.children.size() == 1) return std::move(all.children.front());
    if (all.children.empty()) count_condition();
    return all;
  }

 private:
  Filter parse_list(const std::string& key, nb::handle filters, std::size_t depth) {
    Filter list{.op = key == "$and" ? Op::all_of : key == "$or" ? Op::any_of : Op::none_of};
    for (const nb::handle filter : to_list(filters, "where: the value of " + key)) {
      list.children.push_back(parse(filter, depth + 1));
    }
    if (list.children.empty()) count_condition();
    return list;
  }

  void parse_conditions(const std::string& attribute, nb::handle conditions, std::size_t depth,
                        std::vector<Filter>& out) {
    require_shallow(depth);
    if (!is_mapping(conditions)) {
      out.push_back(parse_comparison(attribute, "$eq", conditions));
      return;
    }
    const nb::list pairs = to_pairs(conditions, "where");
    if (pairs.empty()) {
      throw std::invalid_argument("where: the condition on '" + attribute + "' is empty");
    }
    for (const nb::handle pair : pairs) {
      const std::string name = to_string(pair[0], "where: an operator");
      if (name == "$not") {
        Filter none{.op = Op::none_of, .children = {Filter()}};
        parse_conditions(attribute, pair[1], depth + 1, none.children[0].children);
        out.push_back(std::move(none));
      } else {
        out.push_back(parse_comparison(attribute, name, pair[1]));
      }
    }
  }

  Filter parse_comparison(const std::string& attribute, const std::string& name,
                          nb::handle operand) {
    count_condition();
    const auto* found =
        std::ranges::find(comparisons, name, &std::pair<std::string_view, Op>::first);
    if (found == comparisons.end()) unknown_operator(name, "on '" + attribute + "'");
    Filter filter{.op = found->second, .attribute = attribute};
    const std::string place = "of " + name + " on '" + attribute + "'";
    const std::string what = "where: the value " + place;
    if (filter.op == Op::exists) {
      filter.values.emplace_back(to_flag(operand, what));
      return filter;
    }
    if (filter.op != Op::in && filter.op != Op::nin) {
      add_operand(operand, what, filter.values);
      return filter.values.size() == 1 ? filter : with_both_readings(std::move(filter));
    }
    const std::string each = "where: each element " + place;
    // The elements of a numpy array keep their type only if it is iterated.
    const bool is_array = nb::hasattr(operand, "flat") && nb::hasattr(operand, "dtype") &&
                          nb::object(operand.attr("dtype").attr("kind")).equal(nb::str("f"));
    if (is_array) require_countable(operand, what);
    for (const nb::handle element : is_array ? nb::list(operand) : to_column(operand, what)) {
      add_operand(element, each, filter.values);
    }
    return filter;
  }

  void count_condition() {
    if (++conditions_ > limits::filter_conditions) {
      throw std::invalid_argument("where has more than " +
                                  std::to_string(limits::filter_conditions) +
                                  " conditions; use $in for a long list of values");
    }
  }

  std::size_t conditions_ = 0;
};

}  // namespace

std::optional<Filter> to_filter(nb::handle where) {
  if (where.is_none()) return {};
  Filter filter = WhereParser().parse(where, 1);
  if (filter.op == Filter::Op::all_of && filter.children.empty()) return {};
  return filter;
}

}  // namespace unalike::python
