#include "stream/stream.h"

namespace unalike {

void FullGroups::close(GroupId group_id, float distance) {
  if (Closed& cell = cells_[place(group_id)]; cell.group_id == group_id) {
    cell.distance = distance;
    return;
  }
  closed_small_[group_id % closed_small_.size()] = true;
  closed_.push_back({group_id, distance});
  cells_[place(group_id)] = closed_.back();
  if (4 * closed_.size() > cells_.size()) {
    for (Closed& group : closed_) {
      group = cells_[place(group.group_id)];
    }
    cells_.assign(4 * cells_.size(), {});
    for (const Closed& group : closed_) {
      cells_[place(group.group_id)] = group;
    }
  }
}

}  // namespace unalike
