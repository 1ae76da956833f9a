#pragma once

#include <span>

#include "graphs/layered/spanning_tree.h"
#include "store/contents.h"

namespace unalike {

// Builds and maintains the graph of Hnsw and Vamana. Items are linked in rounds: all of a round
// search the graph as it was before, and then their edges are applied. That needs no locks, and
// gives the same graph for any number of threads.
//
// It carries state from one published version to the next. After an exception, or a version that
// was not published, start again with a new builder.
class LayeredBuilder {
 public:
  // An edge that an item asks another for.
  struct Request {
    std::uint64_t row;  // level << 32 | slot
    Slot newcomer;
  };

  // Links the items of `contents` that its graph does not hold yet.
  void extend(Contents& contents, const Monitor& monitor);

  // Gives `contents`, which holds the items `kept` of `before`, the graph of `before` with the
  // paths through the other items mended.
  void inherit(const Contents& before, std::span<const Slot> kept, Contents& contents,
               const Monitor& monitor);

 private:
  void begin(Contents& contents, const Monitor& monitor);
  void link_round(Contents& contents, std::span<const Slot> items, const Monitor& monitor);
  void grant(const Contents& contents, std::vector<Request> requests, const Monitor& monitor);
  void relink_neglected(const Contents& contents, std::span<const Slot> order,
                        const Monitor& monitor);

  GraphEditor editor_;
  SpanningTree tree_;
};

}  // namespace unalike
