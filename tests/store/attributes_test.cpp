// Columns, and the filters on them.
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "constraints/filter.h"
#include "constraints/indexed_filter.h"
#include "store/filter_oracle.h"
#include "store/postings.h"
#include "support/random.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike::test {
namespace {

using Op = Filter::Op;

AttributeTable table_of(const Attributes& columns) {
  AttributeTable table;
  table.append(columns, columns.begin()->second.size());
  return table;
}

void expect_meaning(const Filter& filter, const AttributeTable& table, const Attributes& columns) {
  const std::vector<Slot> expected = passing_rows(filter, columns);
  const BoundFilter bound(filter, table);
  const IndexedFilter indexed(filter, table);
  for (Slot row = 0; row < table.rows; ++row) {
    ASSERT_EQ(bound.passes(row), std::ranges::binary_search(expected, row)) << "row " << row;
    ASSERT_EQ(indexed.passes(row), bound.passes(row)) << "row " << row;
  }
  ASSERT_EQ(indexed.passing(true, {}), expected);
  ASSERT_EQ(indexed.passing(false, {}).size(), expected.size());
  ASSERT_GE(indexed.most_passing(), expected.size());
  ASSERT_TRUE(!indexed.counted() || indexed.most_passing() == expected.size());
}

TEST(Columns, ValuesComeBackAsGivenAlsoAfterCompaction) {
  Attributes columns = awkward_columns();
  const AttributeTable table = table_of(columns);
  const AttributeTable kept = table.keep(std::vector<Slot>{3, 4, 9, 31}, {});
  for (const auto& [name, values] : columns) {
    for (Slot slot = 0; slot < values.size(); ++slot) {
      const double* number = std::get_if<double>(&values[slot]);
      const bool is_nan = number != nullptr && std::isnan(*number);
      EXPECT_TRUE(table.find(name)->at(slot) == (is_nan ? Value() : values[slot])) << name << slot;
    }
    EXPECT_TRUE(kept.find(name)->at(2) == values[9]) << name;
  }
}

TEST(Columns, ALaterBatchLeavesAnEarlierVersionAsItWas) {
  const AttributeTable before = table_of({{"tag", {std::string("a"), Value()}}});
  AttributeTable after = before;
  after.append({{"tag", {Tags{"b", "a", "b"}}}, {"late", {true}}}, 1);
  after.append({}, 1);
  EXPECT_TRUE(after.at(std::vector<Slot>{0, 1, 2, 3}) ==
              (Attributes{{"tag", {std::string("a"), Value(), Tags{"b", "a"}, Value()}},
                          {"late", {Value(), Value(), true, Value()}}}));
  EXPECT_EQ(before.find("late"), nullptr);
  EXPECT_EQ(before.find("tag")->dictionary.find("b"), kNoValue);
  EXPECT_TRUE(before.find("tag")->single_valued());
}

TEST(Columns, BadValuesAreRefused) {
  EXPECT_THROW(table_of({{"a", {true, 1.0}}}), TypeError);
  EXPECT_THROW(table_of({{"a", {Point{1}, Point{1, 2}}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"a", {Point{HUGE_VAL}}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"a", {true}}, {"b", {}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"", {true}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"a", {Time("2024-06-01"), 1.0}}}), TypeError);
  for (const char* text : {"", "2023-02-29", "2024-6-1", "2024-06-01T24:00", "2024-06-01T08:00+25",
                           "2024-06-01T08:00:00.", "2024-06-01Z", "+99999999999-01-01"}) {
    EXPECT_THROW(table_of({{"a", {Time(text)}}}), std::invalid_argument) << text;
  }
}

TEST(Columns, EveryInstantSurvivesItsText) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const auto size = static_cast<std::int64_t>(random.below(1U << 30) << random.below(31));
    const Instant instant{trial % 2 == 0 ? size : -size,
                          static_cast<std::uint32_t>(random.below(1'000'000'000))};
    ASSERT_TRUE(parse_iso(iso_text(instant)) == instant) << iso_text(instant);
  }
}

TEST(Columns, ValuesThatUpdatesReplacedDoNotPileUp) {
  AttributeTable table = table_of({{"note", std::vector<Value>(100, std::string("new"))}});
  for (int turn = 0; turn < 1000; ++turn) {
    table.update(std::vector<Slot>{7}, {{"note", {std::string(1000, 'x') + std::to_string(turn)}}},
                 {});
    ASSERT_LT(table.bytes(), 10'000);
  }
}

TEST(Filters, EveryComparisonWithEveryValueMeansWhatItSays) {
  const Attributes columns = awkward_columns();
  const AttributeTable table = table_of(columns);
  std::vector<Filter> filters;
  for (const char* name : {"number", "word", "tags", "flag", "when"}) {
    for (const Value& value : columns.at(name)) {
      if (kind_of(value) == Column::Kind::empty || std::holds_alternative<Tags>(value)) {
        continue;
      }
      for (const Op op : {Op::eq, Op::ne, Op::in, Op::nin, Op::lt, Op::lte, Op::gt, Op::gte}) {
        if (op < Op::lt || op > Op::gte || !std::holds_alternative<bool>(value)) {
          filters.push_back({op, name, {value}});
          filters.push_back({op, "none", {value}});
        }
      }
      if (std::holds_alternative<Time>(value)) {
        filters.push_back({Op::gte, "word", {value}});
        filters.push_back({Op::eq, "word", {value}});
      } else if (std::holds_alternative<std::string>(value)) {
        filters.push_back({Op::contains, name, {value}});
      } else if (std::holds_alternative<bool>(value)) {
        filters.push_back({Op::exists, "tags", {value}});
        filters.push_back({Op::exists, "unknown", {value}});
      } else {
        filters.push_back({Op::contains, "place", {value}});
      }
    }
  }
  for (std::size_t i = 0, simple = filters.size(); i < simple; i += 2) {
    filters.push_back({.op = std::array{Op::all_of, Op::any_of, Op::none_of}[i % 3],
                       .children = {filters[i], filters[i * 37 % filters.size()]}});
  }
  for (std::size_t i = 0; i < filters.size(); ++i) {
    ASSERT_NO_FATAL_FAILURE(expect_meaning(filters[i], table, columns)) << i;
  }
}

// A table and the plain columns that it should equal, under random batches.
struct History {
  Attributes columns = awkward_columns();
  AttributeTable table = table_of(columns);

  static Value any_value(const std::string& name, Random& random) {
    static const Attributes known = awkward_columns();
    if (random.below(4) == 0 && (name == "number" || name == "word" || name == "when")) {
      const std::size_t fresh = random.below(1000);
      return name == "number" ? Value(static_cast<double>(fresh) / 8)
                              : Value(concat("2024-05-31T23:00:00.", fresh, "-01:00"));
    }
    const Value& value = known.at(name)[random.below(known.at(name).size())];
    return kind_of(value) == Column::Kind::empty ? Value() : value;
  }

  void change(Random& random) {
    const bool adding = random.below(3) == 0;
    std::set<Slot> distinct;
    for (std::size_t left = 1 + random.below(random.below(8) == 0 ? 40 : 2); left != 0; --left) {
      distinct.insert(
          static_cast<Slot>(adding ? table.rows + distinct.size() : random.below(table.rows)));
    }
    const std::vector<Slot> slots = adding ? std::vector(distinct.begin(), distinct.end())
                                           : std::vector(distinct.rbegin(), distinct.rend());
    Attributes batch;
    for (auto& [name, column] : columns) {
      column.resize(table.rows + (adding ? slots.size() : 0));
      for (std::size_t row = 0, given = random.below(2) * slots.size(); row < given; ++row) {
        batch[name].push_back(column[slots[row]] = any_value(name, random));
      }
    }
    adding ? table.append(batch, slots.size()) : table.update(slots, batch, {});
  }

  static Filter any_filter(Random& random, std::size_t depth = 0) {
    if (depth < 2 && random.below(2) == 0) {
      Filter filter{.op = std::array{Op::all_of, Op::any_of, Op::none_of}[random.below(3)]};
      for (std::size_t left = random.below(4); left != 0; --left) {
        filter.children.push_back(any_filter(random, depth + 1));
      }
      return filter;
    }
    const std::string name = std::array{"number", "word", "tags", "when"}[random.below(4)];
    const Value value = any_value(name, random);
    if (kind_of(value) == Column::Kind::empty || std::holds_alternative<Tags>(value)) {
      return {Op::exists, name, {random.below(2) == 0}};
    }
    const bool contains = std::holds_alternative<std::string>(value) && random.below(4) == 0;
    return {contains ? Op::contains : static_cast<Op>(random.below(8)), name, {value}};
  }
};

TEST(Filters, EveryVersionKeepsItsAnswersUnderUpdatesAndAdditions) {
  Random random(2);
  for (int trial = 0; trial < 10; ++trial) {
    History now;
    History earlier = now;
    for (int step = 0; step < 60; ++step) {
      if (random.below(5) == 0) {
        History(now).change(random);  // a batch that is abandoned
      }
      now.change(random);
      for (const History* version : {&now, &now, &now, &earlier}) {
        const Filter filter = History::any_filter(random);
        ASSERT_NO_FATAL_FAILURE(expect_meaning(filter, version->table, version->columns))
            << trial << ", step " << step;
        AttributeTable unused = version->table;
        for (Column& column : unused.columns) {
          column.postings = std::make_shared<PostingsCache>();
        }
        ASSERT_EQ(IndexedFilter(filter, version->table).most_passing(),
                  IndexedFilter(filter, unused).most_passing());
      }
      if (random.below(10) == 0) {
        earlier = now;
      }
    }
  }
}

TEST(Filters, ANarrowFilterHasFewSlotsToTest) {
  Attributes columns;
  for (std::int64_t row = 0; row < 5000; ++row) {
    columns["price"].emplace_back(row * 7 % 5000);
    columns["name"].emplace_back(concat("item ", 10'000 + row));
    columns["when"].emplace_back(Time(iso_text({row * 86'400})));
    columns["tags"].emplace_back(Tags{"all", concat(row % 500)});
  }
  const AttributeTable table = table_of(columns);
  const Filter dear{Op::gte, "price", {4990.0}};
  for (const Filter& ten : std::vector<Filter>{
           {.children = {{Op::gte, "price", {2000.0}}, {Op::lt, "price", {2010.0}}}},
           {.op = Op::none_of, .children = {{Op::gte, "price", {10.0}}}},
           {.children = {{Op::ne, "tags", {std::string("x")}}, dear}},
           {.op = Op::any_of, .children = {dear, {Op::exists, "name", {false}}}},
           {Op::lt, "name", {std::string("item 1001")}},
           {Op::lt, "when", {std::string("1970-01-11")}},
           {Op::contains, "tags", {std::string("7")}}}) {
    EXPECT_EQ(IndexedFilter(ten, table).most_passing(), 10);
    expect_meaning(ten, table, columns);
  }
  expect_meaning({Op::contains, "name", {std::string("499")}}, table, columns);
}

TEST(Filters, BadFiltersAreRefused) {
  const AttributeTable table = table_of(awkward_columns());
  Filter deep;
  for (std::size_t depth = 0; depth <= limits::filter_depth; ++depth) {
    EXPECT_NO_THROW(BoundFilter(deep, table));
    deep = {.children = {deep}};
  }
  const Filter wide{.children = std::vector<Filter>(limits::filter_conditions)};
  for (const Filter& bad :
       {deep, wide, Filter{Op::eq, "unknown", {true}}, Filter{Op::eq, "word", {1.0}},
        Filter{Op::lt, "flag", {true}}, Filter{Op::eq, "number", {std::nan("")}},
        Filter{Op::eq, "number", {}}, Filter{Op::exists, "word", {1.0}},
        Filter{Op::contains, "number", {1.0}}, Filter{Op::lt, "when", {1.0}},
        Filter{Op::lt, "when", {std::string("3/17/24")}}, Filter{Op::eq, "when", {Time("soon")}},
        Filter{Op::eq, "tags", {Tags{"a"}}}}) {
    EXPECT_THROW(BoundFilter(bad, table), std::invalid_argument);
  }
}

}  // namespace
}  // namespace unalike::test
