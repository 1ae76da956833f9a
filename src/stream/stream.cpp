#include "stream/stream.h"

namespace unalike {

void FullGroups::close(Label label, float distance) {
  if (Closed& cell = cells_[place(label)]; cell.label == label) {
    cell.distance = distance;
    return;
  }
  closed_small_[label % closed_small_.size()] = true;
  closed_.push_back({label, distance});
  cells_[place(label)] = closed_.back();
  if (4 * closed_.size() > cells_.size()) {
    for (Closed& group : closed_) {
      group = cells_[place(group.label)];
    }
    cells_.assign(4 * cells_.size(), {});
    for (const Closed& group : closed_) {
      cells_[place(group.label)] = group;
    }
  }
}

}  // namespace unalike
