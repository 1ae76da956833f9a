#include "file/section_writer.h"

#include "kernels/crc32c.h"
#include "support/parallel.h"

namespace unalike {
namespace {

// Small enough to stay in the cache between its checksum and its write.
constexpr std::size_t kPieceBytes = std::size_t{1} << 20;

// The checksums of a section's blocks, from its bytes in pieces of any size.
class BlockChecksums {
 public:
  explicit BlockChecksums(std::size_t block_bytes) : block_bytes_(block_bytes) {}

  void add(std::string_view bytes) {
    while (!bytes.empty()) {
      if (room_ == 0) {
        checksums_.push_back(0);
        room_ = block_bytes_;
      }
      const std::string_view part = bytes.substr(0, room_);
      checksums_.back() = crc32c(part, checksums_.back());
      room_ -= part.size();
      bytes.remove_prefix(part.size());
    }
  }
  [[nodiscard]] std::string_view bytes() const { return bytes_of(std::span(checksums_)); }

 private:
  std::size_t block_bytes_;
  std::size_t room_ = 0;  // in the last block
  std::vector<std::uint32_t> checksums_;
};

}  // namespace

void SectionWriter::add(std::string_view name, std::vector<std::string_view> parts,
                        std::size_t element_bytes, SectionOptions options) {
  SectionEntry entry{.name = FixedText<32>(name),
                     .offset = entries_.empty() ? 0 : align_section(entries_.back().end()),
                     .block_bytes = options.block_bytes,
                     .element_bytes = static_cast<std::uint32_t>(element_bytes),
                     .flags = options.required ? SectionEntry::kRequired : 0};
  for (const std::string_view part : parts) {
    entry.bytes += part.size();
  }
  if (entry.bytes != 0) {
    entries_.push_back(entry);
    parts_.push_back(std::move(parts));
  }
}

std::size_t SectionWriter::file_bytes() const {
  return sizeof(FileHeader) + entries_.size() * sizeof(SectionEntry) +
         (entries_.empty() ? 0 : entries_.back().end());
}

std::string SectionWriter::front() const {
  std::string directory;
  for (SectionEntry entry : entries_) {
    entry.offset += sizeof(FileHeader) + entries_.size() * sizeof(SectionEntry);
    directory += bytes_of_one(entry);
  }
  FileHeader header{.magic = FixedText<8>(kMagic),
                    .version = kFormatVersion,
                    .sections = static_cast<std::uint32_t>(entries_.size()),
                    .file_bytes = file_bytes(),
                    .content = content_,
                    .directory_checksum = crc32c(directory)};
  header.header_checksum =
      crc32c(bytes_of_one(header).substr(0, offsetof(FileHeader, header_checksum)));
  return std::string(bytes_of_one(header)) + directory;
}

void SectionWriter::write(const ByteSink& sink, const Monitor& monitor) const {
  std::size_t done = 0;
  const auto emit = [&](std::string_view bytes) {
    poll(monitor);
    sink(bytes);
    done += bytes.size();
    report(monitor, "saving", done, file_bytes());
  };
  emit(front());
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    emit(std::string(align_section(done) - done, '\0'));
    BlockChecksums checksums(entries_[i].block_bytes);
    for (const std::string_view part : parts_[i]) {
      for (std::size_t at = 0; at < part.size(); at += kPieceBytes) {
        checksums.add(part.substr(at, kPieceBytes));
        emit(part.substr(at, kPieceBytes));
      }
    }
    emit(checksums.bytes());
  }
}

void SectionWriter::save(const std::filesystem::path& path, const Monitor& monitor) const {
  write_atomically(path, [&](const ByteSink& sink) { write(sink, monitor); });
}

std::string SectionWriter::to_bytes() const {
  std::string file;
  file.reserve(file_bytes());
  write([&](std::string_view bytes) { file += bytes; }, {});
  return file;
}

}  // namespace unalike
