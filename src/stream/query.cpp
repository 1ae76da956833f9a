#include "stream/query.h"

#include <iterator>

namespace unalike {

std::vector<Slot> known_slots(const Contents& contents, const Ids& ids) {
  std::vector<Slot> slots = contents.ids.find(ids, contents.removed);
  std::erase(slots, kNoSlot);
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

Admission Admission::of(const Contents& contents, const SearchOptions& options) {
  Admission admission{&contents.removed};
  if (options.where) {
    admission.filter.emplace(*options.where, contents.attributes);
  }
  std::ranges::set_union(known_slots(contents, options.shown),
                         known_slots(contents, options.exclude),
                         std::back_inserter(admission.barred));
  return admission;
}

}  // namespace unalike
