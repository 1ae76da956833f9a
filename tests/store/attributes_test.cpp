// Columns, and the filters on them.
#include <gtest/gtest.h>

#include <cmath>

#include "constraints/filter.h"
#include "store/filter_oracle.h"
#include "unalike/limits.h"

namespace unalike::test {
namespace {

using Op = Filter::Op;

AttributeTable table_of(const Attributes& columns) {
  AttributeTable table;
  table.append(columns, columns.begin()->second.size());
  return table;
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
  EXPECT_EQ(before.find("tag")->find(std::string("b")), kNoLabel);
  EXPECT_TRUE(before.find("tag")->single_valued());
}

TEST(Columns, BadValuesAreRefused) {
  EXPECT_THROW(table_of({{"a", {true, 1.0}}}), TypeError);
  EXPECT_THROW(table_of({{"a", {Point{1}, Point{1, 2}}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"a", {Point{HUGE_VAL}}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"a", {true}}, {"b", {}}}), std::invalid_argument);
  EXPECT_THROW(table_of({{"", {true}}}), std::invalid_argument);
}

TEST(Filters, EveryComparisonWithEveryValueMeansWhatItSays) {
  Attributes columns = awkward_columns();
  for (auto& [name, column] : columns) {  // repeated, so that the values count as few
    const auto once = column;
    for (int copy = 0; copy < 4; ++copy) {
      column.insert(column.end(), once.begin(), once.end());
    }
  }
  const AttributeTable table = table_of(columns);
  std::vector<Filter> filters;
  for (const char* name : {"number", "word", "tags", "flag"}) {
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
    }
  }
  for (std::size_t i = 0, simple = filters.size(); i < simple; i += 2) {
    filters.push_back({.op = i % 4 == 0 ? Op::all_of : Op::any_of,
                       .children = {filters[i], filters[i * 37 % filters.size()]}});
  }
  for (std::size_t i = 0; i < filters.size(); ++i) {
    const BoundFilter bound(filters[i], table);
    std::vector<Slot> sifted;
    for (Slot row = 0; row < table.rows; ++row) {
      ASSERT_EQ(bound.passes(row), row_passes(filters[i], columns, row)) << i << ", row " << row;
      sifted.push_back(row);
    }
    std::vector<Slot> passing = sifted;
    std::erase_if(passing, [&](Slot row) { return !row_passes(filters[i], columns, row); });
    bound.tabulated().sift(sifted);
    ASSERT_EQ(sifted, passing) << i;
  }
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
        Filter{Op::eq, "number", {}}, Filter{Op::eq, "tags", {Tags{"a"}}}}) {
    EXPECT_THROW(BoundFilter(bad, table), std::invalid_argument);
  }
}

}  // namespace
}  // namespace unalike::test
