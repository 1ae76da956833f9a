// The input is a list of edits to a sound file. Checksums are repaired, so that the checks behind
// them are reached.
#include <cstdint>
#include <cstdlib>

#include "cutoff/sample_tables.h"
#include "file/raw_file.h"

namespace unalike::test {
namespace {

// Each edit is four bytes: what to do and to which section, a place, and a value.
std::string forge(std::span<const std::uint8_t> input) {
  static const std::vector<CutoffTable> samples = sample_tables();
  RawFile raw(samples[input[0] % samples.size()].to_bytes());
  std::vector<std::pair<std::size_t, char>> anywhere;
  for (std::size_t at = 1; at + 4 <= input.size(); at += 4) {
    std::string& data = raw.sections[input[at] / 4 % raw.sections.size()].data;
    const std::size_t place = input[at + 1] + (std::size_t{256} * input[at + 2]);
    const auto value = static_cast<char>(input[at + 3]);
    if (input[at] % 4 == 0) {
      data.resize(place % 256, value);
    } else if (input[at] % 4 == 1) {
      anywhere.emplace_back(place, value);
    } else if (!data.empty()) {
      data[place % data.size()] = value;
    }
  }
  std::string file = raw.bytes();
  for (const auto& [place, value] : anywhere) {
    file[place % file.size()] = value;
  }
  reseal(file);
  return file;
}

void use(const CutoffTable& table) {
  if (CutoffTable::from_bytes(table.to_bytes()).info().pairs != table.info().pairs) {
    std::abort();
  }
  try {
    if (filter_sample_ids(table, true).positions.size() != 5) {
      std::abort();
    }
  } catch (const MissingIdError&) {
    return;  // an edit may leave a sound table of other ids
  }
}

}  // namespace
}  // namespace unalike::test

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace unalike;
  if (size == 0) {
    return 0;
  }
  std::optional<CutoffTable> table;
  try {
    table = CutoffTable::from_bytes(test::forge({data, size}));
  } catch (const FileFormatError&) {
    return 0;
  }
  test::use(*table);
  return 0;
}
