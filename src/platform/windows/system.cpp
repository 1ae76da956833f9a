#include "platform/windows/system.h"

#include "platform/path_text.h"

namespace unalike {

std::wstring long_form(const std::filesystem::path& path) {
  require_no_zero_byte(path);
  std::wstring full(GetFullPathNameW(path.c_str(), 0, nullptr, nullptr), L'\0');
  full.resize(
      GetFullPathNameW(path.c_str(), static_cast<DWORD>(full.size()), full.data(), nullptr));
  if (full.empty() || full.starts_with(LR"(\\?\)") || full.starts_with(LR"(\\.\)")) {
    return full;
  }
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

void fail_on_file(const char* action, const std::filesystem::path& path, std::errc error) {
  throw std::filesystem::filesystem_error(action, path, std::make_error_code(error));
}

void fail_on_file(const char* action, const std::filesystem::path& path, DWORD error) {
  switch (error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
      fail_on_file(action, path, std::errc::no_such_file_or_directory);
    case ERROR_ACCESS_DENIED:
    case ERROR_WRITE_PROTECT:
      fail_on_file(action, path, std::errc::permission_denied);
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE:
      fail_on_file(action, path, std::errc::device_or_resource_busy);
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
      fail_on_file(action, path, std::errc::no_space_on_device);
    case ERROR_INVALID_NAME:
      fail_on_file(action, path, std::errc::invalid_argument);
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_COMMITMENT_LIMIT:
      fail_on_file(action, path, std::errc::not_enough_memory);
    default:
      const std::string told = action + (" (Windows error " + std::to_string(error) + ")");
      fail_on_file(told.c_str(), path, std::errc::io_error);
  }
}

void require_regular_file(const Handle& file, const char* action,
                          const std::filesystem::path& path) {
  if (GetFileType(file.get()) != FILE_TYPE_DISK) {
    fail_on_file(action, path, std::errc::not_supported);
  }
  BY_HANDLE_FILE_INFORMATION about{};
  if (GetFileInformationByHandle(file.get(), &about) == 0) {
    fail_on_file(action, path);
  }
  if ((about.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0) {
    fail_on_file(action, path, std::errc::is_a_directory);
  }
}

}  // namespace unalike
