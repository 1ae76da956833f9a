#include "platform/atomic_write.h"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstring>
#include <vector>

#include "platform/windows/system.h"

namespace unalike {
namespace {

constexpr const char* kSaving = "cannot save";

// The file that a save replaces, past any links. It need not exist.
std::wstring final_target(const std::filesystem::path& path) {
  std::wstring given = long_form(path);
  const Handle earlier(Handle::open(given, 0, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS));
  if (!earlier.is_open()) {
    return given;
  }
  require_regular_file(earlier, kSaving, path);
  if ((GetFileAttributesW(given.c_str()) & FILE_ATTRIBUTE_REPARSE_POINT) == 0) {
    return given;
  }
  std::wstring target(GetFinalPathNameByHandleW(earlier.get(), nullptr, 0, 0), L'\0');
  target.resize(GetFinalPathNameByHandleW(earlier.get(), target.data(),
                                          static_cast<DWORD>(target.size()), 0));
  if (target.empty()) {
    fail_on_file(kSaving, path);
  }
  return target;
}

std::wstring unused_name_beside(const std::wstring& target, const wchar_t* ending) {
  static std::atomic<unsigned> serial = 0;
  std::wstring name;
  do {
    name = target.substr(0, target.rfind(L'\\') + 1) + L".unalike-" +
           std::to_wstring(GetCurrentProcessId()) + L"-" + std::to_wstring(serial++) + ending;
  } while (GetFileAttributesW(name.c_str()) != INVALID_FILE_ATTRIBUTES);
  return name;
}

bool write_all(const Handle& file, std::string_view bytes) {
  constexpr std::size_t kMostAtOnce = std::size_t{1} << 24;
  for (DWORD written = 0; !bytes.empty(); bytes.remove_prefix(written)) {
    const auto count = static_cast<DWORD>(std::min(bytes.size(), kMostAtOnce));
    if (WriteFile(file.get(), bytes.data(), count, &written, nullptr) == 0) {
      return false;
    }
  }
  return true;
}

// A rename that replaces even a file which is open. NTFS has it from Windows 10, version 1607.
bool rename_as_posix(const Handle& file, const std::wstring& target) {
  // Older headers lack these names: FileRenameInfoEx, and its flags to replace with POSIX
  // semantics.
  constexpr auto kRenameWithFlags = static_cast<FILE_INFO_BY_HANDLE_CLASS>(22);
  constexpr DWORD kFlags = 0x1 | 0x2;
  const std::size_t name_bytes = target.size() * sizeof(wchar_t);
  std::vector<FILE_RENAME_INFO> request(2 + name_bytes / sizeof(FILE_RENAME_INFO));
  auto* const bytes = reinterpret_cast<char*>(request.data());
  request[0].FileNameLength = static_cast<DWORD>(name_bytes);
  std::memcpy(bytes, &kFlags, sizeof kFlags);
  std::memcpy(bytes + offsetof(FILE_RENAME_INFO, FileName), target.data(), name_bytes);
  const auto size = static_cast<DWORD>(request.size() * sizeof(FILE_RENAME_INFO));
  return SetFileInformationByHandle(file.get(), kRenameWithFlags, bytes, size) != 0;
}

bool move_file(const std::wstring& from, const std::wstring& to, DWORD flags = 0) {
  return MoveFileExW(from.c_str(), to.c_str(), flags | MOVEFILE_WRITE_THROUGH) != 0;
}

// Elsewhere a mapped file cannot be replaced, but it can be renamed. Between the two renames the
// target's name is free, and its earlier content is in the file that ends in ".old".
DWORD move_aside_and_replace(const std::wstring& draft, const std::wstring& target) {
  const std::wstring aside = unused_name_beside(target, L".old");
  if (!move_file(target, aside)) {
    return GetLastError();
  }
  if (!move_file(draft, target)) {
    const DWORD error = GetLastError();
    move_file(aside, target);
    return error;
  }
  // It goes when its last mapping does.
  const Handle doomed(Handle::open(aside, DELETE, OPEN_EXISTING, FILE_FLAG_DELETE_ON_CLOSE));
  return ERROR_SUCCESS;
}

DWORD replace_without_posix(const std::wstring& draft, const std::wstring& target) {
  // A virus scanner may hold either file for a moment.
  constexpr int kTries = 100;
  constexpr DWORD kPauseMilliseconds = 20;
  DWORD error = ERROR_SHARING_VIOLATION;
  for (int tries = 0; tries < kTries && error == ERROR_SHARING_VIOLATION; ++tries) {
    Sleep(tries == 0 ? 0 : kPauseMilliseconds);
    error = move_file(draft, target, MOVEFILE_REPLACE_EXISTING) ? ERROR_SUCCESS : GetLastError();
    const bool in_use = error == ERROR_ACCESS_DENIED || error == ERROR_SHARING_VIOLATION ||
                        error == ERROR_USER_MAPPED_FILE;
    // The mask also fails for a file that is not there, whose attributes are all ones.
    if (in_use && (GetFileAttributesW(target.c_str()) & FILE_ATTRIBUTE_READONLY) == 0) {
      error = move_aside_and_replace(draft, target);
    }
  }
  return error;
}

}  // namespace

void write_atomically(const std::filesystem::path& path, const ByteProducer& produce) {
  const auto require = [&](bool done) {
    if (!done) {
      fail_on_file(kSaving, path);
    }
  };
  const std::wstring target = final_target(path);
  const std::wstring draft = unused_name_beside(target, L".tmp");
  bool created = false;
  try {
    {
      const Handle file(Handle::open(draft, GENERIC_WRITE | DELETE, CREATE_NEW));
      created = file.is_open();
      require(created);
      produce([&](std::string_view bytes) { require(write_all(file, bytes)); });
      require(FlushFileBuffers(file.get()) != 0);
      if (rename_as_posix(file, target)) {
        if (FlushFileBuffers(file.get()) == 0) {
          fail_on_file("the file is saved, but may not outlast a power cut: cannot sync", path);
        }
        return;
      }
    }
    if (const DWORD error = replace_without_posix(draft, target); error != ERROR_SUCCESS) {
      fail_on_file(kSaving, path, error);
    }
  } catch (...) {
    if (created) {
      DeleteFileW(draft.c_str());
    }
    throw;
  }
}

}  // namespace unalike
