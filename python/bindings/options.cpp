#include "options.h"

#include <array>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

#include "arrays.h"
#include "values.h"
#include "where.h"

namespace unalike::python {
namespace {

using reflection::describe;

struct Option {
  std::variant<Rule, StopRule, GraphOptions> value;
};

constexpr std::array<std::string_view, 2> method_names{"optimal", "greedy"};
constexpr std::array<std::string_view, 4> point_metric_names{"l2", "cosine", "ip", "haversine"};

void read(nb::handle given, const std::string& what, double& out) { out = to_number(given, what); }
void read(nb::handle given, const std::string& what, std::size_t& out) {
  out = to_bound(given, what);
}
void read(nb::handle given, const std::string& what, int& out) {
  const std::size_t count = to_count(given, what);
  if (count > std::numeric_limits<int>::max()) throw std::invalid_argument(what + " is too large");
  out = static_cast<int>(count);
}
void read(nb::handle given, const std::string& what, std::string& out) {
  out = to_string(given, what);
}
void read(nb::handle given, const std::string& what, Method& out) {
  out = to_enum<Method>(given, what, method_names);
}
void read(nb::handle given, const std::string& what, PointMetric& out) {
  out = to_enum<PointMetric>(given, what, point_metric_names);
}
template <class T>
void read(nb::handle given, const std::string& what, std::optional<T>& out) {
  out.reset();
  if (!given.is_none()) read(given, what, out.emplace());
}

template <class T>
nb::object written(const T& value) {
  if constexpr (std::is_same_v<T, std::size_t>) {
    return value == unlimited ? nb::cast(std::numeric_limits<double>::infinity()) : nb::cast(value);
  } else if constexpr (std::is_arithmetic_v<T>) {
    return nb::cast(value);
  } else if constexpr (std::is_same_v<T, std::string>) {
    return from_string(value);
  } else if constexpr (std::is_same_v<T, Method>) {
    return from_string(method_names.at(static_cast<std::size_t>(value)));
  } else if constexpr (std::is_same_v<T, PointMetric>) {
    return from_string(point_metric_names.at(static_cast<std::size_t>(value)));
  } else {
    return value ? written(*value) : nb::none();
  }
}

template <class Kind>
const char* name_of(Kind kind) {
  return describe(kind, [](const char* /*name*/, const auto& /*field*/) {});
}

template <class Kind>
nb::dict fields_of(Kind kind) {
  nb::dict fields;
  describe(kind, [&](const char* name, const auto& field) { fields[name] = written(field); });
  return fields;
}

// Calls visit(kind) with the default of each alternative.
template <class... Kinds>
void for_each_kind(const std::variant<Kinds...>& /*family*/, const auto& visit) {
  (visit(Kinds{}), ...);
}

// Calls visit(kind) for every rule, stop rule and graph.
void for_each_option(const auto& visit) {
  for_each_kind(Rule{}, visit);
  for_each_kind(StopRule{}, visit);
  for_each_kind(GraphOptions{}, visit);
}

Option make_option(nb::handle kind_name, nb::handle source) {
  const std::string wanted = to_string(kind_name, "kind");
  std::optional<Option> option;
  for_each_option([&](auto kind) {
    if (wanted != name_of(kind)) return;
    describe(kind, [&](const char* name, auto& field) {
      read(source.attr(name), wanted + "'s " + name, field);
    });
    option = Option{kind};
  });
  if (!option) throw TypeError(wanted + " is not a rule, a stop rule or a graph");
  return *option;
}

template <class Family>
Family to_family(nb::handle given, std::string_view what) {
  static const nb::handle attribute = PyUnicode_InternFromString("_native");
  const nb::object native = nb::getattr(given, attribute, nb::none());
  if (Option* option = nullptr; nb::try_cast(native, option, false) && option != nullptr) {
    if (const auto* member = std::get_if<Family>(&option->value)) return *member;
  }
  std::string choices = "one of";
  for_each_kind(Family{},
                [&](const auto& kind) { choices += std::string(" ") + name_of(kind) + "(),"; });
  choices.pop_back();
  wrong_type(what, choices, given);
}

void read(nb::handle given, const std::string& what, bool& out) { out = to_flag(given, what); }
void read(nb::handle given, const std::string& what, Ids& out) { out = to_ids(given, what); }
void read(nb::handle given, const std::string& /*what*/, std::optional<Filter>& out) {
  out = to_filter(given);
}
void read(nb::handle given, const std::string& what, std::optional<StopRule>& out) {
  out = to_family<StopRule>(given, what);
}
// Takes one rule or a list of rules.
void read(nb::handle given, const std::string& what, std::vector<Rule>& out) {
  if (!PyList_Check(given.ptr()) && !PyTuple_Check(given.ptr())) {
    out.push_back(to_family<Rule>(given, "diversity, unless it is a list,"));
    return;
  }
  for (const nb::handle rule : to_list(given, what)) {
    out.push_back(to_family<Rule>(rule, "each rule of diversity"));
  }
}

// Makes the name's Python string once for each field, since every search reads them all.
nb::object field_of(nb::handle request, const char* name, std::size_t position) {
  static std::vector<nb::handle> names;
  if (position == names.size()) names.emplace_back(PyUnicode_InternFromString(name));
  return nb::getattr(request, names[position]);
}

}  // namespace

SearchOptions to_search_options(nb::handle request) {
  SearchOptions options;
  std::size_t position = 0;
  options.k = to_count(field_of(request, "k", position++), "k");
  describe(options, [&]<class Field>(const char* name, Field& field) {
    const nb::object given = field_of(request, name, position++);
    // None leaves the default, but is neither true nor false.
    if (!given.is_none() || std::is_same_v<Field, bool>) read(given, name, field);
  });
  return options;
}

GraphOptions to_graph(nb::handle graph) { return to_family<GraphOptions>(graph, "graph"); }

nb::tuple from_graph(const GraphOptions& graph) {
  return std::visit([](const auto& kind) { return nb::make_tuple(name_of(kind), fields_of(kind)); },
                    graph);
}

void bind_options(nb::module_& module) {
  nb::class_<Option>(module, "Option");  // NOLINT(bugprone-unused-raii): it registers the type
  module.def("make_option", make_option);
  nb::dict defaults;
  for_each_option([&](const auto& kind) { defaults[name_of(kind)] = fields_of(kind); });
  module.attr("defaults") = defaults;
}

}  // namespace unalike::python
