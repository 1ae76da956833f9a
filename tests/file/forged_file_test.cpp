// Files whose checksums are right and whose content is not.
#include <gtest/gtest.h>

#include <cmath>

#include "file/answers.h"
#include "file/raw_file.h"
#include "store/slot.h"

namespace unalike::test {
namespace {

class ForgedFile : public testing::Test {
 protected:
  // Also when mapped, where vectors are judged late.
  void expect_refused(const std::string& bytes, const char* words) const {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, words,
                        refusal([&] { return Index::from_bytes(bytes); }));
    EXPECT_PRED_FORMAT2(testing::IsSubstring, words,
                        refusal([&] { return Answers(Index::open(folder.holding(bytes))); }));
  }
  template <class T>
  void expect_element(RawFile file, const char* section, std::size_t at, T value,
                      const char* words) const {
    poke(file[section], at * sizeof value, value);
    expect_refused(file.bytes(), words);
  }
  void expect_field(const char* section, const char* name, std::uint64_t value,
                    const char* words) const {
    RawFile file = numbered;
    file.set_field(section, name, value);
    expect_refused(file.bytes(), words);
  }

  ScratchFolder folder;
  RawFile named{sample_indexes()[0].to_bytes()};     // string ids, cosine
  RawFile numbered{sample_indexes()[1].to_bytes()};  // integer ids, ip
};

TEST_F(ForgedFile, Vectors) {
  for (const float value : {NAN, INFINITY, 1e20F}) {
    expect_element(numbered, "vectors", 7, value, "vector 2 holds NaN");
    expect_element(named, "vectors.factors", 2, value, "vector 2 does not have the length");
    expect_element(named, "codes.centre", 1, value, "centre");
    expect_element(named, "codes.headers", 4, value, "a code is out of range");
  }
  expect_element(named, "vectors", 0, std::array<float, 3>{}, "vector 0 does not have the length");
  expect_element(named, "codes.headers", 3, INT32_MIN, "a code is out of range");
}

TEST_F(ForgedFile, Ids) {
  expect_element(numbered, "ids.integers", 3, std::int64_t{4}, "the same id");
  expect_element(named, "ids.text", 2, '5', "the same id");
  expect_element(named, "removed", 0, std::uint64_t{0}, "the same id");
  expect_element(named, "removed", 0, std::uint64_t{1} << 25, "an item that it does not have");
  expect_element(named, "ids.ends", 3, std::uint64_t{1} << 40, "offsets");
  expect_field("state", "ids.next", 3, "next id");
  expect_field("state", "ids.kind", 2, "one kind");
}

TEST_F(ForgedFile, Attributes) {
  expect_element(named, "attribute.0.labels", 0, Slot{5}, "unknown or repeated label");
  expect_element(named, "attribute.5.labels", 1, Slot{0}, "unknown or repeated label");
  expect_element(named, "attribute.5.ends", 0, std::uint64_t{1000}, "one value for each item");
  expect_element(named, "attribute.0.values.text", 1, 'a', "repeated value");
  expect_element(named, "attribute.3.values.text", 1, std::nan(""), "malformed");
  expect_element(named, "attribute.4.values.text", 0, 'x', "malformed");
  expect_field("state", "attribute.0.kind", 2, "malformed");
  expect_field("state", "attribute.0.kind", 9, "no known kind");
}

TEST_F(ForgedFile, Graphs) {
  expect_element(named, "graph.bottom", 0, Slot{25}, "leads nowhere");
  expect_element(named, "graph.bottom", 0, Slot{0}, "leads nowhere");
  expect_element(named, "graph.bottom", 0, std::array{kNoSlot, Slot{1}}, "leads nowhere");
  ASSERT_EQ(peek<Slot>(named["graph.upper_ends"], 0), 0);
  expect_element(named, "graph.upper", 0, Slot{0}, "leads nowhere");
  expect_element(named, "graph.upper_ends", 0, Slot{1000}, "rows of its items");
  expect_field("state", "graph.entry", 0, "above the graph's entry");
  expect_field("state", "graph.root", 25, "starts nowhere");
  expect_field("state", "graph.degree", 0, "degree");
}

TEST_F(ForgedFile, AbsurdSizes) {
  for (const std::uint64_t size : {std::uint64_t{1} << 31, std::uint64_t{1} << 62, UINT64_MAX}) {
    expect_field("options", "dim", size, "dimension");
    expect_field("options", "graph.build_beam", size, "build_beam");
    expect_field("state", "attributes", size, "attributes");
    expect_field("state", "codes.centred_on", size, "one code for each item");
    expect_element(named, "metadata", 0, size, "cut short");
    for (const std::size_t at : {offsetof(SectionEntry, offset), offsetof(SectionEntry, bytes)}) {
      std::string bytes = named.bytes();
      poke(bytes, sizeof(FileHeader) + at, size);
      reseal(bytes);
      expect_refused(bytes, "out of place");
    }
  }
}

TEST_F(ForgedFile, NoSectionMayBeShortOrLong) {
  for (const RawSection& section : named.sections) {
    for (const int change : {-1, 1}) {
      SCOPED_TRACE(section.name);
      RawFile file = named;
      file[section.name].resize(section.data.size() + change * section.element_bytes);
      expect_refused(file.bytes(), "damaged");
    }
  }
}

TEST_F(ForgedFile, AGraphWithoutEdgesFailsItsCheckButStillAnswersAndHeals) {
  std::ranges::fill(numbered["graph.bottom"], '\xff');
  Index index = Index::from_bytes(numbered.bytes());
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "24 items cannot be reached",
                      refusal([&] { index.check(); }));
  const std::vector<float> vector{1, 2, 3};
  EXPECT_EQ(index.search(vector, {.k = 100}).distances.size(), 24);
  index.add({{vector, 3}});
  EXPECT_NO_THROW(index.check());
}

}  // namespace
}  // namespace unalike::test
