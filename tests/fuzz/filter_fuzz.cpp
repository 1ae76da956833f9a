// Any filter is refused, or passes exactly the rows that the values as given say, also after
// updates that its postings have not seen.
#include "constraints/filter.h"

#include "constraints/indexed_filter.h"
#include "fuzz/fuzz_input.h"
#include "store/filter_oracle.h"

namespace unalike::test {
namespace {

Value any_value(FuzzInput& input, const std::vector<Value>& known) {
  switch (input.below(8)) {
    case 0:
      return input.any<std::int64_t>();
    case 1:
      return input.any<double>();
    case 2:
      return input.bytes(input.below(12));
    case 3: {  // nearly a time
      std::string text = "2024-06-01T00:30:00.5+00:30";
      mutate(text, input);
      return text;
    }
    default:
      return known[input.below(known.size())];
  }
}

Filter any_filter(FuzzInput& input, const Attributes& columns, std::size_t depth) {
  Filter filter{.op = static_cast<Filter::Op>(input.below(14))};
  if (has_children(filter)) {
    for (std::size_t left = input.below(4); left != 0 && depth < 100; --left) {
      filter.children.push_back(any_filter(input, columns, depth + 1));
    }
    return filter;
  }
  const auto& [name, known] = *std::next(columns.begin(), input.below(columns.size()));
  filter.attribute = input.below(32) == 31 ? input.bytes(4) : name;
  for (std::size_t left = input.below(4) == 3 ? input.below(6) : 1; left != 0; --left) {
    filter.values.push_back(any_value(input, known));
  }
  return filter;
}

void expect_meaning(const Filter& filter, const AttributeTable& table, const Attributes& columns) {
  const BoundFilter bound(filter, table);
  const IndexedFilter indexed(filter, table);
  const std::vector<Slot> expected = passing_rows(filter, columns);
  for (Slot row = 0; row < table.rows; ++row) {
    expect(bound.passes(row) == std::ranges::binary_search(expected, row),
           "a filter means what it says");
    expect(indexed.passes(row) == bound.passes(row), "an indexed filter means the same");
  }
  expect(indexed.passing(true, {}) == expected, "postings list the rows that pass");
  expect(indexed.most_passing() >= expected.size(), "the count is an upper bound");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  FuzzInput input(data, size);
  const Attributes known = awkward_columns();
  Attributes columns = known;
  AttributeTable table;
  table.append(columns, columns["number"].size());
  try {
    const Filter filter = any_filter(input, known, 0);
    expect_meaning(filter, table, columns);
    for (std::size_t edits = input.below(16); edits != 0; --edits) {
      const auto& [name, values] = *std::next(known.begin(), input.below(known.size()));
      const auto row = static_cast<Slot>(input.below(table.rows));
      const Value value = any_value(input, values);
      table.update({&row, 1}, {{name, {value}}}, {});
      columns[name][row] = value;
      if (edits % 4 == 1) {
        expect_meaning(filter, table, columns);
      }
    }
  } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}

}  // namespace unalike::test
