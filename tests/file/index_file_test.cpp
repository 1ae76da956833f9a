// Sound files, damaged ones and newer ones.
#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "file/answers.h"
#include "file/raw_file.h"
#include "unalike/limits.h"

namespace unalike::test {
namespace {

std::string sample_file() { return sample_indexes()[0].to_bytes(); }

TEST(IndexFile, EveryWayOfOpeningGivesTheSameIndexAndTheSameUpdates) {
  const ScratchFolder folder;
  for (const Index& index : sample_indexes()) {
    index.save(folder.file());
    ASSERT_EQ(read_file(folder.file()), index.to_bytes());
    std::vector<std::string> updated;
    for (Index& copy : std::array{Index::open(folder.file()), Index::from_bytes(index.to_bytes()),
                                  Index::open(folder.file(), {.in_memory = true})}) {
      copy.check();
      EXPECT_TRUE(Answers(copy) == Answers(index));
      EXPECT_EQ(copy.to_bytes(), index.to_bytes());
      const std::vector<float> values{1, 2, 3, 3, 2, 1};
      if (takes_more_items(copy)) {
        copy.upsert({{values, 3}, ids_from(23, 2, index.info().string_ids), sample_attributes(2)});
      } else {
        copy.compact();
      }
      copy.check();
      updated.push_back(copy.to_bytes());
      EXPECT_EQ(updated.back(), updated.front());
    }
    EXPECT_EQ(read_file(folder.file()), index.to_bytes());
  }
}

TEST(IndexFile, VectorsAtTheLimitsAreNotTakenForDamage) {
  for (const Metric metric : {Metric::l2, Metric::cosine, Metric::ip}) {
    for (const std::size_t dim : {std::size_t{1}, limits::dim}) {
      const auto largest = static_cast<float>(limits::largest_value);
      const auto least = static_cast<float>(1.01 * limits::shortest_cosine_vector / std::sqrt(dim));
      Index index({.dim = dim, .metric = metric});
      for (const float value : {largest, largest, largest, largest, -largest, least}) {
        index.add({{std::vector<float>(dim, value), dim}});
      }
      EXPECT_EQ(Index::from_bytes(index.to_bytes()).size(), 6);
    }
  }
}

TEST(IndexFile, AMappedFileMayBeReplacedOrDeleted) {
  const ScratchFolder folder;
  const std::vector<Index> indexes = sample_indexes();
  indexes[0].save(folder.file());
  const Index mapped = Index::open(folder.file());
  mapped.save(folder.file());
  indexes[1].save(folder.file());
  std::filesystem::remove(folder.file());
  EXPECT_TRUE(Answers(mapped) == Answers(indexes[0]));
}

TEST(IndexFile, ACutOrAZeroedTailIsRefusedAtAnyLength) {
  const std::string file = sample_file();
  for (std::size_t size = 0; size < file.size(); ++size) {
    std::string cut = file.substr(0, size);
    ASSERT_THROW(static_cast<void>(Index::from_bytes(cut)), FileFormatError) << size;
    cut.resize(file.size());
    if (cut != file) {
      ASSERT_THROW(static_cast<void>(Index::from_bytes(cut)), FileFormatError) << size;
    }
  }
  EXPECT_REFUSED(Index::from_bytes(file + '\0'), "was written with");
}

TEST(IndexFile, AnyChangedByteIsFoundBeforeItIsUsed) {
  const ScratchFolder folder;
  const std::string file = sample_file();
  for (std::size_t at = 0; at < file.size(); ++at) {
    std::string changed = file;
    changed[at] = static_cast<char>(changed[at] ^ (1 << at % 8));
    ASSERT_THROW(static_cast<void>(Index::from_bytes(changed)), FileFormatError) << at;
    ASSERT_THROW(Answers(Index::open(folder.holding(changed))), FileFormatError) << at;
  }
}

TEST(IndexFile, ADamagedVectorFailsOnlyWhatReadsItAndIsNeverSavedAgain) {
  const ScratchFolder folder;
  const Index sound = sample_index(Metric::l2, Hnsw{}, false, 100, 200);
  std::string file = sound.to_bytes();
  const std::vector<float> victim = sound.get(IntegerIds{50}).vectors;
  file[file.find(bytes_of(std::span(victim))) + 5] ^= 1;
  const Index index = Index::open(folder.holding(file));
  EXPECT_EQ(index.get(IntegerIds{49, 51}).vectors, sound.get(IntegerIds{49, 51}).vectors);
  EXPECT_REFUSED(index.get(IntegerIds{50}), "section 'vectors' fails its checksum");
  EXPECT_REFUSED(index.search(victim), "checksum");
  EXPECT_REFUSED(index.check(), "checksum");
  EXPECT_REFUSED(index.to_bytes(), "checksum");
  EXPECT_REFUSED(index.save(folder.file()), "checksum");
  EXPECT_REFUSED(Index::open(folder.file(), {.in_memory = true}), text_of(folder.file()));
}

TEST(IndexFile, WhatIsOptionalAndUnknownIsSkipped) {
  RawFile file(sample_file());
  file.sections.insert(file.sections.begin() + 2, {"hints", "later", 1, {.required = false}});
  file.set_field("state", "later", 1);
  EXPECT_TRUE(Answers(Index::from_bytes(file.bytes())) == Answers(sample_indexes()[0]));
}

TEST(IndexFile, WhatNeedsANewerReleaseIsRefusedByName) {
  RawFile file(sample_file());
  std::ranges::find(file.sections, "codes", &RawSection::name)->name = "codes.4bit";
  EXPECT_REFUSED(Index::from_bytes(file.bytes()), "needs section 'codes.4bit'");
  file.set_field("options", "graph", "later");
  EXPECT_REFUSED(Index::from_bytes(file.bytes()), "needs the graph 'later'");
  file.set_field("options", "metric", "hamming");
  EXPECT_REFUSED(Index::from_bytes(file.bytes()), "needs the metric 'hamming'");
  std::string bytes = file.bytes();
  poke(bytes, offsetof(FileHeader, version), kFormatVersion + 1);
  reseal(bytes);
  EXPECT_REFUSED(Index::from_bytes(bytes), "has format version 2");
}

TEST(IndexFile, OtherFilesAreToldApart) {
  const ScratchFolder folder;
  EXPECT_REFUSED(Index::open(folder.holding("")), "it is empty");
  EXPECT_REFUSED(Index::from_bytes("id,title\n"), "not a unalike index file");
  EXPECT_REFUSED(Index::from_bytes(SectionWriter("notes").to_bytes()), "its content is 'notes'");
  EXPECT_THROW(static_cast<void>(Index::open(folder.path())), std::system_error);
  EXPECT_THROW(static_cast<void>(Index::open(folder.path() / "absent")), std::system_error);
}

}  // namespace
}  // namespace unalike::test
