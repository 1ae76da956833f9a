#pragma once

#include <span>
#include <vector>

#include "store/contents.h"

namespace unalike {

struct NearNeighbours {
  EdgeTable edges;          // a row a slot, nearest first; empty for slots that are not points
  std::vector<Slot> order;  // the points, with those near each other mostly close together
};

// About the `count` nearest other points of each point, on codes, by "Efficient k-nearest neighbor
// graph construction for generic similarity measures" (Dong, Charikar and Li).
[[nodiscard]] NearNeighbours nn_descent(const Contents& contents, std::span<const Slot> points,
                                        std::size_t count, const Monitor& monitor);

}  // namespace unalike
