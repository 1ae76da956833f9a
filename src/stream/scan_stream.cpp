#include "stream/scan_stream.h"

namespace unalike {

bool ScanStream::draw_up_to(std::size_t count, float key, std::vector<Slot>& out) {
  CodeScan& scan = scan_ ? *scan_ : scan_.emplace(query(), probe(), nullptr);
  const auto useless = [&](Seen item) { return past_cutoff(item.slot(), item.key()); };
  for (; count != 0; scan.pop()) {
    const Seen* item = scan.peek(useless);
    if (item == nullptr || item->key() > key) {
      return item != nullptr;
    }
    if (!useless(*item)) {
      out.push_back(item->slot());
      --count;
    }
  }
  return true;
}

bool ScanStream::draw(std::size_t count, std::vector<Slot>& out) {
  return draw_up_to(count, kFar, out);
}

void ScanStream::draw_rivals(float key, std::vector<Slot>& out) { draw_up_to(unlimited, key, out); }

}  // namespace unalike
