#pragma once

#include <filesystem>
#include <string_view>
#include <utility>

#include "platform/atomic_write.h"
#include "platform/path_text.h"

namespace unalike {

// The system calls that a save depends on. Tests override them to inject faults. Each returns
// what its POSIX namesake does, and sets errno.
class FileSystem {
 public:
  virtual ~FileSystem() = default;
  virtual int open(const char* path, int flags, unsigned mode);
  virtual long write(int file, std::string_view bytes);
  virtual int sync(int file);
  virtual int close(int file);
  virtual int rename(const char* from, const char* to);
};

void write_atomically(const std::filesystem::path& path, const ByteProducer& produce,
                      FileSystem& system);

// Throws the error that errno holds.
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path);

// Closes a file descriptor at the end of its scope.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }
  [[nodiscard]] int release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

}  // namespace unalike
