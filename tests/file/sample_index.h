// Small indexes that between them have every kind of section.
#pragma once

#include <string>
#include <vector>

#include "support/random.h"
#include "unalike/index.h"

namespace unalike::test {

inline std::vector<float> random_values(std::size_t count, Random& random) {
  std::vector<float> values(count);
  for (float& value : values) {
    value = static_cast<float>(2 * random.uniform() - 1);
  }
  return values;
}

inline Ids ids_from(std::int64_t first, std::size_t count, bool strings) {
  IntegerIds integers;
  StringIds names;
  for (std::size_t i = 0; i < count; ++i) {
    integers.push_back(first + static_cast<std::int64_t>(i));
    names.push_back("é" + std::to_string(integers.back()));
  }
  return strings ? Ids(names) : Ids(integers);
}

// The columns are numbered in this order: group, new, none, place, price, tags, when.
inline Attributes sample_attributes(std::size_t rows) {
  Attributes columns;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto number = static_cast<std::int64_t>(row);
    const auto real = static_cast<double>(row);
    columns["group"].emplace_back(std::string(1, static_cast<char>('a' + row % 5)));
    columns["new"].emplace_back(row % 2 == 0);
    columns["none"].emplace_back();
    columns["place"].push_back(row % 4 == 3 ? Value() : Value(Point{real / 4, real / 2}));
    columns["price"].push_back(row % 3 == 0 ? Value(number) : Value(real / 2));
    columns["tags"].push_back(row % 3 == 0 ? Value(Tags{"x", std::to_string(row % 4)})
                                           : Value(std::string("x")));
    const std::string day = "2024-06-0" + std::to_string(1 + row % 3);
    columns["when"].push_back(row % 4 == 0   ? Value(Time(day))
                              : row % 4 == 1 ? Value(Time("June", day))
                                             : Value(day.substr(row % 2)));
  }
  return columns;
}

inline bool takes_more_items(const Index& index) {
  const GraphOptions graph = index.info().options.graph;
  return std::holds_alternative<Hnsw>(graph) || std::holds_alternative<Vamana>(graph) ||
         std::holds_alternative<Flat>(graph);
}

// Item 1 is replaced, or else removed, so there is a removed slot.
inline Index sample_index(Metric metric, const GraphOptions& graph, bool string_ids,
                          std::size_t rows = 24, std::size_t dim = 3) {
  Random random(rows);
  const std::vector<float> values = random_values(rows * dim, random);
  Index index = Index::build(
      {{values, dim}, ids_from(0, rows, string_ids), sample_attributes(rows)},
      {.metric = metric, .graph = graph, .threads = 1, .seed = 1, .metadata = {{"model", "none"}}});
  index.remove(ids_from(1, 1, string_ids));
  if (takes_more_items(index)) {
    index.add(
        {{random_values(dim, random), dim}, ids_from(1, 1, string_ids), sample_attributes(1)});
  }
  return index;
}

inline std::vector<Index> sample_indexes() {
  std::vector<Index> indexes;
  indexes.push_back(sample_index(Metric::cosine, Hnsw{.degree = 4, .build_beam = 8}, true));
  indexes.push_back(sample_index(Metric::ip, Hnsw{.degree = 6, .build_beam = 8}, false));
  indexes.push_back(sample_index(
      Metric::l2, Vamana{.degree = 4, .build_beam = 8, .groups = "group", .blockers = 2}, false));
  indexes.push_back(sample_index(Metric::l2, Flat{}, true));
  for (const GraphOptions& graph : std::vector<GraphOptions>{
           Navigable{}, Lmg{}, Almg{4, 2, 4, 8}, ProvablyDiverse{.on = "group", .k = 4}}) {
    indexes.push_back(sample_index(Metric::l2, graph, false));
  }
  indexes.emplace_back(IndexOptions{.dim = 3, .threads = 1});
  return indexes;
}

// One search of each kind, for an index with the sample's attributes.
inline std::vector<SearchOptions> sample_searches(Metric metric) {
  const Apart apart =
      metric == Metric::l2 ? Apart{.min_distance = 0.7} : Apart{.max_similarity = 0.6};
  const Filter cheap{.op = Filter::Op::lt, .attribute = "price", .values = {7.5}};
  return {{.k = 3},
          {.k = 1000},
          {.k = 4, .diversity = {apart}},
          {.k = 3, .diversity = {apart, PerGroup{"tags", 2}}, .exact = true},
          {.k = 4, .diversity = {PerGroup{"group"}}, .stop = Adaptive{}},
          {.k = 3, .diversity = {Apart{.min_distance = 2, .on = "place"}}, .where = cheap},
          {.k = 3,
           .diversity = {PerGroup{"when"}},
           .where = Filter{Filter::Op::gte, "when", {std::string("2024-06")}}},
          {.k = 3, .diversity = {MMR{}}},
          {.k = 3, .diversity = {Spread{}}}};
}

}  // namespace unalike::test
