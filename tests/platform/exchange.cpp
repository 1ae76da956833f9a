// Shows that a file written on one system opens on another: `exchange write FOLDER` on the first,
// and `exchange read FOLDER` on the second, which compares each file with an index that it builds.
#include <iostream>
#include <string_view>

#include "file/answers.h"

namespace {

using unalike::Index;
using unalike::test::Answers;

bool opens_as(const std::filesystem::path& path, const Index& built) {
  const Index opened = Index::open(path);
  opened.check();
  return Answers(opened) == Answers(built);
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 3) {
    std::cerr << "usage: exchange write|read FOLDER\n";
    return 2;
  }
  const std::filesystem::path folder = arguments[2];
  std::filesystem::create_directories(folder);
  std::size_t number = 0;
  for (const Index& index : unalike::test::sample_indexes()) {
    const std::filesystem::path path = folder / (std::to_string(++number) + ".unalike");
    if (std::string_view(arguments[1]) == "write") {
      index.save(path);
    } else if (!opens_as(path, index)) {
      std::cerr << path << " gives other answers than an index built here\n";
      return 1;
    }
  }
  std::cout << arguments[1] << ": " << number << " files\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
