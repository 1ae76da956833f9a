#include "tuning/samples.h"

#include <algorithm>

#include "query/searcher.h"
#include "support/parallel.h"
#include "support/random.h"
#include "support/text.h"

namespace unalike {
namespace {

// Keeps a rule that few items obey from reading the whole index for every query.
constexpr std::size_t kMostCandidatesPerItem = 500;

}  // namespace

SampleQueries::SampleQueries(const Contents& contents, const TuneOptions& options,
                             const Monitor& monitor)
    : contents_(contents),
      monitor_(monitor),
      threads_(options.threads == 0 ? contents.options.threads : options.threads) {
  if (options.queries) {
    validate_vectors(*options.queries, contents.vectors.dim, contents.vectors.metric, "query");
    for (std::size_t row = 0; row < options.queries->rows(); ++row) {
      vectors_.push_back(options.queries->row(row).data());
    }
  } else {
    Random random(options.seed);
    std::size_t left = contents.live();
    for (Slot slot = 0; slot < contents.slots(); ++slot) {
      if (!contents.removed.contains(slot) && random.below(left--) < options.sample - size()) {
        own_slots_.push_back(slot);
        vectors_.push_back(contents.vectors.row(slot));
      }
    }
  }
  if (vectors_.empty()) {
    fail("tuning needs at least one sample query");
  }
}

void SampleQueries::for_each(const std::function<void(std::size_t, const Monitor&)>& work) const {
  parallel_for(size(), 1, threads_, monitor_, [&](const Chunk& chunk) {
    for (std::size_t query = chunk.begin; query < chunk.end; ++query) {
      work(query, chunk.monitor);
    }
  });
}

std::vector<Answer> SampleQueries::search(std::size_t k, const Apart* rule) const {
  std::vector<Answer> answers(size());
  for_each([&](std::size_t query, const Monitor& monitor) {
    SearchOptions options{.k = k, .max_candidates = kMostCandidatesPerItem * k};
    if (rule != nullptr) {
      options.diversity = {*rule};
    }
    if (!own_slots_.empty()) {
      options.exclude = contents_.ids.at({&own_slots_[query], 1});
    }
    const Result result = Searcher(contents_, options).search(vectors_[query], monitor);
    const QueryDistance distance(contents_.vectors, vectors_[query]);
    for (const Slot slot : contents_.ids.find(result.ids, contents_.removed)) {
      answers[query].push_back({slot, distance(slot)});
    }
  });
  return answers;
}

}  // namespace unalike
