#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

namespace unalike {

// Takes a file's bytes, in order.
using ByteSink = std::function<void(std::string_view)>;
using ByteProducer = std::function<void(const ByteSink&)>;

// Has `produce` fill a temporary file beside `path`, syncs it, renames it and syncs the folder. So
// `path` holds its earlier content or the whole new one, whatever fails. A link is followed, and
// on POSIX systems an earlier file's permissions are kept. Windows may need two renames to replace
// a mapped file. Throws std::filesystem::filesystem_error.
void write_atomically(const std::filesystem::path& path, const ByteProducer& produce);

}  // namespace unalike
