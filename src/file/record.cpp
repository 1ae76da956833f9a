#include "file/record.h"

namespace unalike {
namespace {

void append_text(std::string& bytes, std::string_view text) {
  bytes += bytes_of_one(std::uint64_t{text.size()});
  bytes += text;
}

std::string_view take(std::string_view& bytes, std::size_t count) {
  require_sound(count <= bytes.size(), "a record is cut short");
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return taken;
}

std::string_view take_text(std::string_view& bytes) {
  std::uint64_t size = 0;
  std::memcpy(&size, take(bytes, sizeof size).data(), sizeof size);
  return take(bytes, size);
}

}  // namespace

std::string Record::encode() const {
  std::string bytes;
  for (const auto& [name, value] : fields) {
    append_text(bytes, name);
    append_text(bytes, value);
  }
  return bytes;
}

Record Record::decode(std::string_view bytes) {
  Record record;
  while (!bytes.empty()) {
    const std::string_view name = take_text(bytes);
    require_sound(record.fields.emplace(name, take_text(bytes)).second, "the field '",
                  printable(name), "' is repeated");
  }
  return record;
}

}  // namespace unalike
