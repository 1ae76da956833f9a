// The system's header, and its paths, errors and handles as the other files here need them.
#pragma once

#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <filesystem>
#include <string>

namespace unalike {

// The absolute form of a path that is not limited to 260 characters.
[[nodiscard]] std::wstring long_form(const std::filesystem::path& path);

// Throws std::filesystem::filesystem_error, with the POSIX error that is nearest to the system's.
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path,
                               DWORD error = GetLastError());
[[noreturn]] void fail_on_file(const char* action, const std::filesystem::path& path,
                               std::errc error);

// Closes a handle at the end of its scope.
class Handle {
 public:
  explicit Handle(HANDLE value) : value_(value) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (is_open()) {
      CloseHandle(value_);
    }
  }

  // Others may read, write, rename and delete the file meanwhile, as on POSIX systems.
  [[nodiscard]] static HANDLE open(const std::wstring& path, DWORD access, DWORD disposition,
                                   DWORD flags = FILE_ATTRIBUTE_NORMAL) {
    return CreateFileW(path.c_str(), access, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                       nullptr, disposition, flags, nullptr);
  }

  [[nodiscard]] bool is_open() const { return value_ != nullptr && value_ != INVALID_HANDLE_VALUE; }
  [[nodiscard]] HANDLE get() const { return value_; }

 private:
  HANDLE value_;
};

// Throws unless the handle is of a regular file, and not of a folder, a pipe or a device.
void require_regular_file(const Handle& file, const char* action,
                          const std::filesystem::path& path);

}  // namespace unalike
