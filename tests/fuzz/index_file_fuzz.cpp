// A forged index file is refused, or else is safe to search, update and save.
#include <algorithm>
#include <cmath>

#include "file/sample_index.h"
#include "fuzz/fuzz_input.h"

namespace unalike::test {
namespace {

// A forged file may lack an attribute, or hold another kind of value in it.
template <class Step>
void attempt(const Step& step) {
  try {
    step();
  } catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
  }
}

void search(const Index& index, std::span<const float> query, const SearchOptions& options) {
  attempt([&] {
    const Result result = index.search(query, options);
    expect(result.distances.size() <= std::min(options.k, index.size()), "at most k items");
    expect(std::ranges::all_of(result.distances, [](float d) { return std::isfinite(d); }),
           "distances are finite");
    static_cast<void>(index.get(result.ids));
  });
}

void exercise(Index index, std::size_t choice) {
  Random random(choice);
  const std::size_t dim = index.dim();
  const std::vector<float> values = random_values(3 * dim, random);
  const std::vector<SearchOptions> searches = sample_searches(index.metric());
  search(index, std::span(values).first(dim), searches[random.below(searches.size())]);
  Ids ids = index.ids();
  static_cast<void>(index.get(ids));
  if (choice % 2 == 0) {
    const bool strings = index.info().string_ids;
    attempt([&] { index.upsert({{values, dim}, ids_from(23, 3, strings), sample_attributes(3)}); });
  } else {
    std::visit([&](auto& list) { list.resize(list.size() / (2 + choice % 3 * 2)); }, ids);
    index.remove(ids);
    index.compact();
  }
  search(index, std::span(values).last(dim), searches[random.below(searches.size())]);
  const std::string saved = index.to_bytes();
  try {
    expect(Index::from_bytes(saved, 1).ids() == index.ids(), "a saved index has the same ids");
  } catch (const FileFormatError& error) {
    expect(false, error.what());
  }
  index.check();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ScratchFolder folder;
  static const std::vector<RawFile> samples = [] {
    std::vector<RawFile> files;
    for (const Index& index : sample_indexes()) {
      files.emplace_back(index.to_bytes());
    }
    // Long enough to be searched by sketches of its codes.
    files.emplace_back(sample_index(Metric::l2, Hnsw{4, 8}, false, 12, 200).to_bytes());
    const ProvablyDiverse by_place{.on = "place", .metric = PointMetric::haversine, .k = 4};
    files.emplace_back(sample_index(Metric::cosine, by_place, true).to_bytes());
    return files;
  }();
  FuzzInput input(data, size);
  const RawFile& sample = samples[input.below(samples.size())];
  const bool mapped = input.below(4) == 0;
  const std::size_t choice = input.below(256);
  const std::string file = forge(sample, input);
  try {
    exercise(
        mapped ? Index::open(folder.holding(file), {.threads = 1}) : Index::from_bytes(file, 1),
        choice);
  } catch (const FileFormatError&) {  // NOLINT(bugprone-empty-catch)
  }
  return 0;
}

}  // namespace unalike::test
