#pragma once

#include <deque>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "file/layout.h"
#include "file/record.h"
#include "platform/atomic_write.h"
#include "support/array.h"

namespace unalike {

struct SectionOptions {
  bool required = true;  // a reader that does not know the section must refuse the file
  std::size_t block_bytes = std::size_t{1} << 16;  // covered by one checksum
};

// Collects sections and writes them as one file. Arrays are not copied: they must stay alive and
// unchanged until then. An empty section is left out, and reads back as empty.
class SectionWriter {
 public:
  // `content` says what the file holds, such as "index".
  explicit SectionWriter(std::string_view content) : content_(content) {}

  // One section from several parts, end to end.
  void add(std::string_view name, std::vector<std::string_view> parts, std::size_t element_bytes,
           SectionOptions options = {});
  template <class T>
  void add(std::string_view name, const Array<T>& values, SectionOptions options = {}) {
    add(name, {bytes_of(values.span())}, sizeof(T), options);
  }
  void add(std::string_view name, const Record& record, SectionOptions options = {}) {
    add(name, {records_.emplace_back(record.encode())}, 1, options);
  }

  void write(const ByteSink& sink, const Monitor& monitor) const;
  void save(const std::filesystem::path& path, const Monitor& monitor = {}) const;
  [[nodiscard]] std::string to_bytes() const;

 private:
  // The header and the directory.
  [[nodiscard]] std::string front() const;
  [[nodiscard]] std::size_t file_bytes() const;

  FixedText<32> content_;
  std::vector<SectionEntry> entries_;  // with offsets from the end of the directory
  std::vector<std::vector<std::string_view>> parts_;
  std::deque<std::string> records_;
};

}  // namespace unalike
