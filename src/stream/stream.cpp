#include "stream/stream.h"

namespace unalike {

void FullGroups::close(Label label, float distance) {
  if (Candidate& cell = cells_[place(label)]; cell.slot == label) {
    cell.distance = distance;
    return;
  }
  closed_small_[label % closed_small_.size()] = true;
  closed_.push_back({label, distance});
  cells_[place(label)] = closed_.back();
  if (4 * closed_.size() > cells_.size()) {
    for (Candidate& group : closed_) {
      group = cells_[place(group.slot)];
    }
    cells_.assign(4 * cells_.size(), {kNoLabel, kFar});
    for (const Candidate& group : closed_) {
      cells_[place(group.slot)] = group;
    }
  }
}

}  // namespace unalike
