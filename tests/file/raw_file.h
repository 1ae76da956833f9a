// Takes files apart and forges them, checksums included.
#pragma once

#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "file/section_writer.h"
#include "kernels/crc32c.h"
#include "platform/path_text.h"

namespace unalike::test {

template <class T>
T peek(std::string_view bytes, std::size_t offset) {
  T value;
  const std::size_t copied = bytes.copy(reinterpret_cast<char*>(&value), sizeof value, offset);
  if (copied != sizeof value) {
    throw std::out_of_range("the value runs past the end of the file");
  }
  return value;
}

template <class T>
void poke(std::string& bytes, std::size_t offset, const T& value) {
  bytes.replace(offset, sizeof value, bytes_of_one(value));
}

// Repairs every checksum that the header and the directory still lead to.
inline void reseal(std::string& file) {
  if (file.size() < sizeof(FileHeader)) {
    return;
  }
  const std::string_view view = file;
  const std::size_t sections =
      std::min<std::size_t>(peek<FileHeader>(file, 0).sections, file.size() / 64 - 1);
  for (std::size_t i = 1; i <= sections; ++i) {
    const auto entry = peek<SectionEntry>(file, 64 * i);
    if (entry.offset > file.size() || entry.bytes > file.size() || entry.block_bytes == 0 ||
        entry.end() > file.size()) {
      continue;
    }
    const std::string_view data = view.substr(entry.offset, entry.bytes);
    for (std::size_t block = 0; block < entry.blocks(); ++block) {
      poke(file, entry.offset + entry.bytes + 4 * block,
           crc32c(data.substr(block * entry.block_bytes, entry.block_bytes)));
    }
  }
  poke(file, 56, crc32c(view.substr(64, 64 * sections)));
  poke(file, 60, crc32c(view.substr(0, 60)));
}

struct RawSection {
  std::string name;
  std::string data;
  std::size_t element_bytes = 1;
  SectionOptions options = {};
};

// The sections of a sound file, free to be changed.
struct RawFile {
  std::string content;
  std::vector<RawSection> sections;

  explicit RawFile(std::string_view file) {
    const auto header = peek<FileHeader>(file, 0);
    content = header.content.view();
    for (std::size_t i = 1; i <= header.sections; ++i) {
      const auto entry = peek<SectionEntry>(file, 64 * i);
      sections.push_back({std::string(entry.name.view()),
                          std::string(file.substr(entry.offset, entry.bytes)),
                          entry.element_bytes,
                          {entry.flags == SectionEntry::kRequired, entry.block_bytes}});
    }
  }

  std::string& operator[](std::string_view name) {
    return sections.at(std::ranges::find(sections, name, &RawSection::name) - sections.begin())
        .data;
  }

  template <class T>
  void set_field(std::string_view section, const std::string& name, const T& value) {
    Record record = Record::decode((*this)[section]);
    record.put(name, value);
    (*this)[section] = record.encode();
  }

  [[nodiscard]] std::string bytes() const {
    SectionWriter file(content);
    for (const RawSection& section : sections) {
      file.add(section.name, {section.data}, section.element_bytes, section.options);
    }
    return file.to_bytes();
  }
};

inline std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

// A folder that is deleted with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder() {
    do {
      path_ = std::filesystem::temp_directory_path() /
              ("unalike-test-" + std::to_string(std::random_device()()));
    } while (!std::filesystem::create_directory(path_));
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() { std::filesystem::remove_all(path_); }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path file() const { return path_ / u8"índice de prueba.unalike"; }

  // A new file each time, since the last may still be mapped. On Windows that one keeps its name
  // until it is closed, so it is first given another.
  [[nodiscard]] std::filesystem::path holding(std::string_view bytes) const {
    if (std::filesystem::exists(file())) {
      const std::filesystem::path aside = path_ / std::to_string(std::random_device()());
      std::filesystem::rename(file(), aside);
      std::filesystem::remove(aside);
    }
    std::ofstream(file(), std::ios::binary) << bytes;
    return file();
  }

 private:
  std::filesystem::path path_;
};

}  // namespace unalike::test
