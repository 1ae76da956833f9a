#include "where.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "unalike/limits.h"
#include "values.h"

namespace unalike::python {
namespace {

// In the order of Filter::Op.
constexpr std::array<std::string_view, 8> comparisons{"$eq", "$ne",  "$lt", "$lte",
                                                      "$gt", "$gte", "$in", "$nin"};

[[noreturn]] void unknown_operator(const std::string& name, const std::string& place) {
  std::string message = "where: unknown operator '" + name + "' " + place + "; an attribute takes";
  for (const std::string_view comparison : comparisons) message.append(" ").append(comparison);
  throw std::invalid_argument(message + ", and $and and $or take a list of filters");
}

Value to_operand(nb::handle given, const std::string& what) {
  Value value = to_value(given, what);
  if (std::holds_alternative<Tags>(value) || std::holds_alternative<Point>(value)) {
    throw TypeError(what + " must be a single value; use $in to match any of a list");
  }
  if (std::holds_alternative<std::monostate>(value)) {
    wrong_type(what, "a string, a number or a boolean", given);
  }
  if (const auto* number = std::get_if<double>(&value); number != nullptr && std::isnan(*number)) {
    throw std::invalid_argument(what + " must not be NaN");
  }
  return value;
}

// The engine checks its limits too, but a dict can hold itself, so they must hold while parsing.
class WhereParser {
 public:
  Filter parse(nb::handle where, std::size_t depth) {
    if (depth > limits::filter_depth) {
      throw std::invalid_argument("where is nested more than " +
                                  std::to_string(limits::filter_depth) + " deep");
    }
    Filter all;
    for (const nb::handle pair : to_pairs(where, depth == 1 ? "where" : "each filter in where")) {
      const std::string key = to_string(pair[0], "a key of where");
      const nb::object value = pair[1];
      if (key == "$and" || key == "$or") {
        all.children.push_back(parse_list(key, value, depth));
      } else if (key.starts_with('$')) {
        unknown_operator(key, "in place of an attribute");
      } else {
        parse_conditions(key, value, all.children);
      }
    }
    if (all.children.size() == 1) return std::move(all.children.front());
    if (all.children.empty()) count_condition();
    return all;
  }

 private:
  Filter parse_list(const std::string& key, nb::handle filters, std::size_t depth) {
    Filter list{.op = key == "$and" ? Filter::Op::all_of : Filter::Op::any_of};
    for (const nb::handle filter : to_list(filters, "where: the value of " + key)) {
      list.children.push_back(parse(filter, depth + 1));
    }
    if (list.children.empty()) count_condition();
    return list;
  }

  void parse_conditions(const std::string& attribute, nb::handle conditions,
                        std::vector<Filter>& out) {
    const bool is_mapping = PyDict_Check(conditions.ptr()) ||
                            (!PyUnicode_Check(conditions.ptr()) && nb::hasattr(conditions, "keys"));
    if (!is_mapping) {
      out.push_back(parse_comparison(attribute, "$eq", conditions));
      return;
    }
    const nb::list pairs = to_pairs(conditions, "where");
    if (pairs.empty()) {
      throw std::invalid_argument("where: the condition on '" + attribute + "' is empty");
    }
    for (const nb::handle pair : pairs) {
      out.push_back(parse_comparison(attribute, to_string(pair[0], "where: an operator"), pair[1]));
    }
  }

  Filter parse_comparison(const std::string& attribute, const std::string& name,
                          nb::handle operand) {
    count_condition();
    const auto* found = std::find(comparisons.begin(), comparisons.end(), name);
    if (found == comparisons.end()) unknown_operator(name, "on '" + attribute + "'");
    Filter filter{.op = static_cast<Filter::Op>(found - comparisons.begin()),
                  .attribute = attribute};
    const std::string place = "of " + name + " on '" + attribute + "'";
    if (filter.op == Filter::Op::in || filter.op == Filter::Op::nin) {
      const std::string each = "where: each element " + place;
      for (const nb::handle element : to_list(operand, "where: the value " + place)) {
        filter.values.push_back(to_operand(element, each));
      }
    } else {
      filter.values.push_back(to_operand(operand, "where: the value " + place));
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
