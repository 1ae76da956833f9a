#include "platform/posix/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <string>

namespace unalike {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSaving = "cannot save";

fs::path follow_links(const fs::path& path) {
  constexpr int kMostLinks = 40;
  fs::path target = path;
  std::error_code ignored;  // opening the file will meet the same trouble, and report it
  for (int links = 0; fs::is_symlink(target, ignored); ++links) {
    if (links == kMostLinks) {
      errno = ELOOP;
      fail_on_file(kSaving, path);
    }
    target = target.parent_path() / fs::read_symlink(target);
  }
  return target;
}

int create_temporary(const fs::path& folder, unsigned mode, FileSystem& system, fs::path& name) {
  static std::atomic<unsigned> serial = 0;
  int file = -1;
  do {
    name =
        folder / (".unalike-" + std::to_string(getpid()) + "-" + std::to_string(serial++) + ".tmp");
    file = system.open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  } while (file < 0 && (errno == EEXIST || errno == EINTR));
  return file;
}

bool write_all(int file, std::string_view bytes, FileSystem& system) {
  while (!bytes.empty()) {
    const long written = system.write(file, bytes);
    if (written < 0 && errno != EINTR) {
      return false;
    }
    bytes.remove_prefix(written < 0 ? 0 : written);
  }
  return true;
}

bool sync_fully(int file, FileSystem& system) {
  while (system.sync(file) != 0) {
    if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

void sync_folder(const fs::path& folder, FileSystem& system) {
  const Descriptor file(system.open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC, 0));
  // Some folders may be written but not read, and some file systems cannot sync one.
  if (file.get() < 0 ? errno != EACCES : !sync_fully(file.get(), system) && errno != EINVAL) {
    fail_on_file("the file is saved, but may not outlast a power cut: cannot sync", folder);
  }
}

}  // namespace

int FileSystem::open(const char* path, int flags, unsigned mode) {
  return ::open(path, flags, mode);
}

long FileSystem::write(int file, std::string_view bytes) {
  return ::write(file, bytes.data(), bytes.size());
}

int FileSystem::sync(int file) {
#ifdef F_FULLFSYNC
  if (fcntl(file, F_FULLFSYNC) == 0) {  // on macOS, fsync stops at the drive's cache
    return 0;
  }
#endif
  return fsync(file);
}

int FileSystem::close(int file) { return ::close(file); }
int FileSystem::rename(const char* from, const char* to) { return std::rename(from, to); }

Descriptor::~Descriptor() {
  if (number_ >= 0) {
    ::close(number_);
  }
}

void fail_on_file(const char* action, const fs::path& path) {
  const std::error_code code(errno, std::generic_category());
  throw fs::filesystem_error(action, path, code);
}

void write_atomically(const fs::path& path, const ByteProducer& produce, FileSystem& system) {
  const auto require = [&](bool done) {
    if (!done) {
      fail_on_file(kSaving, path);
    }
  };
  require_no_zero_byte(path);
  const fs::path target = follow_links(path);
  struct stat earlier {};
  const bool replacing = stat(target.c_str(), &earlier) == 0;
  if (replacing && !S_ISREG(earlier.st_mode)) {
    errno = S_ISDIR(earlier.st_mode) ? EISDIR : ENOTSUP;
    require(false);
  }
  const fs::path folder = target.has_parent_path() ? target.parent_path() : ".";
  const mode_t mode = replacing ? earlier.st_mode & 0777 : 0666;
  fs::path temporary;
  Descriptor file(create_temporary(folder, mode, system, temporary));
  require(file.get() >= 0);
  try {
    if (replacing) {
      fchmod(file.get(), mode);  // undoes the umask, where the file system has permissions
    }
    produce([&](std::string_view bytes) { require(write_all(file.get(), bytes, system)); });
    require(sync_fully(file.get(), system));
    require(system.close(file.release()) == 0 || errno == EINTR);
    require(system.rename(temporary.c_str(), target.c_str()) == 0);
  } catch (...) {
    unlink(temporary.c_str());
    throw;
  }
  sync_folder(folder, system);
}

void write_atomically(const fs::path& path, const ByteProducer& produce) {
  FileSystem system;
  write_atomically(path, produce, system);
}

}  // namespace unalike
