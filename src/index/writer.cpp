#include "index/writer.h"

#include "graphs/fixed/fixed_builders.h"
#include "support/parallel.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

// Removed items may hold one slot in this many before they are dropped. With the writer's spare
// edge table, this keeps memory within 1.3 times a fresh index's from 128 dimensions up.
constexpr std::size_t kCompactionShare = 12;

bool has_layered_graph(const Contents& contents) {
  const GraphOptions& graph = contents.options.graph;
  return std::holds_alternative<Hnsw>(graph) || std::holds_alternative<Vamana>(graph);
}

Contents copy_items(const Contents& from, std::span<const Slot> slots, const Monitor& monitor) {
  Contents copy(from.options);
  const std::size_t dim = from.vectors.dim;
  copy.vectors.added.reallocate((slots.size() + slots.size() / 4) * dim);
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (i % 4096 == 0) {
      poll(monitor);
    }
    copy.vectors.append({{from.vectors.row(slots[i]), dim}, dim});
  }
  copy.ids.kind = from.ids.kind;
  copy.ids.next = from.ids.next;
  copy.ids.append(from.ids.at(slots));
  copy.attributes = from.attributes.keep(slots, monitor);
  copy.codes.catch_up(copy.vectors, copy.options.threads, monitor);
  return copy;
}

}  // namespace

void Writer::link(Contents& contents, const Monitor& monitor) {
  if (has_layered_graph(contents)) {
    builder_.extend(contents, monitor);
  } else if (built_once(contents.options.graph)) {
    build_fixed_graph(contents, monitor);
  }
}

void Writer::append(Contents& contents, const Batch& batch, const Ids& ids,
                    const Monitor& monitor) {
  const std::size_t count = batch.vectors.rows();
  if (count > limits::items - contents.slots()) {
    fail("an index holds at most ", limits::items, " items");
  }
  if (built_once(contents.options.graph)) {
    require_room_in_fixed_graph(contents, count);
  }
  contents.ids.append(ids);
  contents.attributes.append(batch.attributes, count);
  contents.vectors.append(batch.vectors, contents.options.threads);
  contents.codes.catch_up(contents.vectors, contents.options.threads, monitor);
  link(contents, monitor);
}

void Writer::remove(Contents& contents, std::span<const Slot> slots, const Monitor& monitor) {
  contents.removed.insert(slots);
  // A graph that is built once would have to be built again, so that waits until it is asked for.
  if (built_once(contents.options.graph)
          ? contents.live() == 0
          : contents.removed.count * kCompactionShare > contents.slots()) {
    compact(contents, monitor);
  }
}

void Writer::compact(Contents& contents, const Monitor& monitor) {
  if (contents.removed.count == 0) {
    return;
  }
  std::vector<Slot> kept;
  for (Slot slot = 0; slot < contents.slots(); ++slot) {
    if (!contents.removed.contains(slot)) {
      kept.push_back(slot);
    }
  }
  Contents compacted = copy_items(contents, kept, monitor);
  builder_ = {};
  if (has_layered_graph(contents)) {
    builder_.inherit(contents, kept, compacted, monitor);
  } else {
    link(compacted, monitor);
  }
  contents = std::move(compacted);
}

}  // namespace unalike
