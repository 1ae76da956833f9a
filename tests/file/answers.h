#pragma once

#include <string>
#include <vector>

#include "file/sample_index.h"

namespace unalike::test {

// All that a user can learn from an index with the sample's attributes.
struct Answers {
  std::vector<Ids> ids;
  std::vector<std::vector<float>> numbers;
  Attributes attributes;
  Metadata metadata;

  explicit Answers(const Index& index) : metadata(index.info().options.metadata) {
    const std::vector<float> query(index.dim(), 0.25F);
    for (const SearchOptions& options : sample_searches(index.metric())) {
      const Result result = index.search(query, options);
      ids.push_back(result.ids);
      numbers.push_back(result.distances);
    }
    const Items items = index.get(index.ids());
    ids.push_back(items.ids);
    numbers.push_back(items.vectors);
    attributes = items.attributes;
  }

  bool operator==(const Answers&) const = default;
};

// The message of the FileFormatError that `step` throws, or "accepted".
template <class Step>
std::string refusal(const Step& step) {
  try {
    static_cast<void>(step());
  } catch (const FileFormatError& error) {
    return error.what();
  }
  return "accepted";
}

#define EXPECT_REFUSED(step, words) \
  EXPECT_PRED_FORMAT2(testing::IsSubstring, words, refusal([&] { return step; }))

}  // namespace unalike::test
