#pragma once

#include "graphs/graph_kind.h"

namespace unalike {

// Turns a copy of the published contents into the next version. After an exception, throw away
// both the copy and the writer.
class Writer {
 public:
  // Adds items whose vectors and ids are valid and whose ids are not live.
  void append(Contents& contents, const Batch& batch, const Ids& ids, const Monitor& monitor);
  // Compacts when enough removed items have added up.
  void remove(Contents& contents, std::span<const Slot> slots, const Monitor& monitor);
  // Moves the live items to new arrays, in order, and mends the graph.
  void compact(Contents& contents, const Monitor& monitor);

 private:
  void link(Contents& contents, const Monitor& monitor);

  std::unique_ptr<GraphUpdater> updater_;  // made when first needed
};

}  // namespace unalike
