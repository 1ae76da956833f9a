// A forged cutoff table is refused, or else is safe to filter with and to save.
#include <set>

#include "file/sample_index.h"
#include "fuzz/fuzz_input.h"
#include "unalike/cutoff_table.h"

namespace unalike::test {
namespace {

constexpr std::size_t kItems = 20;

template <class Id>
void filter(const CutoffTable& table, const std::vector<Id>& ids, std::size_t k, bool fill) {
  const Filtered kept = table.filter(std::span(ids), k, fill);
  const std::set<std::size_t> distinct(kept.positions.begin(), kept.positions.end());
  expect(distinct.size() == kept.positions.size() && distinct.size() <= k &&
             (distinct.empty() || *distinct.rbegin() < ids.size()),
         "at most k different positions of the list");
  expect(kept.filled <= (fill ? distinct.size() : 0), "filled only if asked");
}

std::vector<RawFile> sample_tables() {
  Random random(1);
  const std::vector<float> values = random_values(kItems * 2, random);
  std::vector<RawFile> files;
  for (const std::optional<Ids>& ids :
       {std::optional(ids_from(0, kItems, true)), std::optional(ids_from(0, kItems, false)),
        std::optional<Ids>()}) {
    const CutoffOptions options{.min_distance = 0.5, .threads = 1};
    files.emplace_back(CutoffTable::build({{values, 2}, ids}, Metric::l2, options).to_bytes());
  }
  return files;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::vector<RawFile> samples = sample_tables();
  FuzzInput input(data, size);
  const std::size_t sample = input.below(samples.size());
  const auto first = static_cast<std::int64_t>(input.below(kItems)) - 1;
  const Ids ids = ids_from(first, input.below(kItems + 1), sample == 0);
  const std::size_t k = input.below(kItems + 2);
  const bool fill = input.below(2) == 1;
  try {
    const CutoffTable table = CutoffTable::from_bytes(forge(samples[sample], input));
    const std::string saved = table.to_bytes();
    expect(CutoffTable::from_bytes(saved).to_bytes() == saved, "a saved table is the same");
    std::visit([&](const auto& list) { filter(table, list, k, fill); }, ids);
  } catch (const FileFormatError&) {  // NOLINT(bugprone-empty-catch)
  } catch (const MissingIdError&) {   // NOLINT(bugprone-empty-catch)
  } catch (const TypeError&) {        // NOLINT(bugprone-empty-catch)
  }
  return 0;
}

}  // namespace unalike::test
