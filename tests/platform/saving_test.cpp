// What saving and opening promise on every system.
#include <gtest/gtest.h>

#include "file/answers.h"
#include "file/raw_file.h"

namespace unalike::test {
namespace {

class Saving : public testing::Test {
 protected:
  [[nodiscard]] std::ptrdiff_t files() const {
    return std::distance(std::filesystem::directory_iterator(folder.path()), {});
  }

  ScratchFolder folder;
  Index first = sample_index(Metric::ip, Flat{}, true);
  Index second = sample_index(Metric::l2, Hnsw{}, false);
};

template <class Step>
std::error_code error_of(const Step& step) {
  try {
    step();
  } catch (const std::filesystem::filesystem_error& error) {
    return error.code();
  }
  return {};
}

TEST_F(Saving, ReplacesAMappedFileAndLeavesNothingBehind) {
  first.save(folder.file());
  {
    const Index mapped = Index::open(folder.file());
    second.save(folder.file());
    const Index mapped_later = Index::open(folder.file());
    mapped.save(folder.file());
    EXPECT_TRUE(Answers(mapped) == Answers(first));
    EXPECT_TRUE(Answers(mapped_later) == Answers(second));
  }
  EXPECT_EQ(read_file(folder.file()), first.to_bytes());
  EXPECT_EQ(files(), 1);
}

TEST_F(Saving, AnInterruptedSaveLeavesNothingBehind) {
  const Monitor monitor{.progress = [](std::string_view, std::size_t done, std::size_t total) {
    if (2 * done > total) {
      throw std::domain_error("stop");
    }
  }};
  EXPECT_THROW(second.save(folder.holding(first.to_bytes()), monitor), std::domain_error);
  EXPECT_EQ(read_file(folder.file()), first.to_bytes());
  EXPECT_EQ(files(), 1);
}

TEST_F(Saving, TakesNamesInAnyScriptAndQuotesThemInErrors) {
  const std::filesystem::path path = folder.path() / u8"索引 δείκτης.unalike";
  first.save(path);
  EXPECT_EQ(std::filesystem::directory_iterator(folder.path())->path(), path);
  EXPECT_TRUE(Answers(Index::open(path)) == Answers(first));
  std::ofstream(path) << "not an index";
  EXPECT_REFUSED(Index::open(path), "索引 δείκτης.unalike");
}

TEST_F(Saving, TakesAPathOfMoreThan260Characters) {
  const std::filesystem::path path = folder.path() / std::string(250, 'x');
  first.save(path);
  second.save(path);
  EXPECT_TRUE(Answers(Index::open(path)) == Answers(second));
}

TEST_F(Saving, ReportsErrorsAsPosixDoes) {
  const std::filesystem::path absent = folder.path() / "absent" / "x";
  for (const auto& [path, error] : {std::pair(absent, std::errc::no_such_file_or_directory),
                                    std::pair(folder.path(), std::errc::is_a_directory)}) {
    EXPECT_EQ(error_of([&, path = path] { first.save(path); }), error);
    EXPECT_EQ(error_of([path = path] { static_cast<void>(Index::open(path)); }), error);
  }
  EXPECT_THROW(first.save(folder.path() / std::string("a\0b", 3)), std::invalid_argument);
  EXPECT_EQ(files(), 0);
}

}  // namespace
}  // namespace unalike::test
