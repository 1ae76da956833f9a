#include "store/fixed_graph.h"

#include "file/layout.h"

namespace unalike {

void FixedGraph::require_sound_rows(std::size_t slots, bool labelled) const {
  require_sound(size() == slots && std::ranges::is_sorted(ends.span()) &&
                    targets.size() == (slots == 0 ? 0 : ends.back()) &&
                    labels.size() == (labelled ? targets.size() : 0),
                "its graph does not have the rows of its items");
  require_sound(slots == 0 ? entry == kNoSlot : entry < slots, "its graph starts nowhere");
  require_sound(std::ranges::all_of(targets.span(), [&](Slot to) { return to < slots; }),
                "its graph has an edge that leads nowhere");
  require_sound(std::ranges::all_of(labels.span(), [](float label) { return label >= 0; }),
                "its graph has an edge whose label is no distance");
}

}  // namespace unalike
