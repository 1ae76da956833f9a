// Any filter is refused, or passes exactly the rows that the values as given say.
#include "constraints/filter.h"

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
    default:
      return known[input.below(known.size())];
  }
}

Filter any_filter(FuzzInput& input, const Attributes& columns, std::size_t depth) {
  Filter filter{.op = static_cast<Filter::Op>(input.below(11))};
  if (filter.op >= Filter::Op::all_of) {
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

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  FuzzInput input(data, size);
  Attributes columns = awkward_columns();
  const std::size_t rows = columns["number"].size();
  for (std::size_t edits = input.below(4); edits != 0; --edits) {
    std::vector<Value>& column = std::next(columns.begin(), input.below(columns.size()))->second;
    const std::size_t row = input.below(rows);
    column[row] = any_value(input, column);
  }
  try {
    AttributeTable table;
    table.append(columns, rows);
    const Filter filter = any_filter(input, columns, 0);
    const BoundFilter bound(filter, table);
    const BoundFilter tabulated = bound.tabulated();
    for (Slot row = 0; row < rows; ++row) {
      expect(bound.passes(row) == row_passes(filter, columns, row), "a filter means what it says");
      std::vector<Slot> sifted{row};
      tabulated.sift(sifted);
      expect(sifted.empty() != bound.passes(row), "a tabulated filter means the same");
    }
  } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}

}  // namespace unalike::test
