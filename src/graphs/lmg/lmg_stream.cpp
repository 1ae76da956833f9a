#include "graphs/lmg/lmg_stream.h"

#include <algorithm>
#include <array>

#include "store/rounding.h"
#include "support/parallel.h"

namespace unalike {
namespace {

// Edges are followed in small batches, so that their vectors can be fetched ahead.
constexpr std::size_t kBatch = 16;

}  // namespace

LmgStream::LmgStream(const Query& query)
    : MeasuringStream(query), nearest_(measure({&query.contents.fixed.entry, 1})[0]) {
  while (step()) {
    poll(query.monitor);
  }
}

bool LmgStream::follow(std::span<const Slot> edges) {
  const Contents& contents = query().contents;
  const Seen before = nearest_;
  for (const Seen item : measure(edges)) {
    // A copy has no row of its own to go on from.
    if (item < nearest_ && contents.fixed.edges(item.slot()).size() == contents.slots() - 1) {
      nearest_ = item;
    }
  }
  return nearest_ < before;
}

bool LmgStream::step() {
  const Contents& contents = query().contents;
  const std::span<const Slot> edges = contents.fixed.edges(nearest_.slot());
  const std::span<const float> labels = contents.fixed.labels_of(nearest_.slot());
  const auto plain = static_cast<std::size_t>(
      std::ranges::find_if(labels, [](float label) { return label != 0; }) - labels.begin());
  unrefined_ = edges.subspan(plain);
  ++query().stats.expanded;
  if (follow(edges.first(plain))) {
    return true;
  }
  // A local optimum. It is the nearest point, unless an edge labelled up to its distance leads on.
  const float limit = length_of(contents.vectors.metric, nearest_.key());
  std::vector<Seen> by_label;
  for (std::size_t i = plain; i < edges.size(); ++i) {
    if (labels[i] <= limit) {
      by_label.emplace_back(edges[i], labels[i]);
    }
  }
  // Only the lowest labels are worth putting in order: if none leads on, seldom does any.
  const std::size_t ordered = std::min(by_label.size(), 16 * kBatch);
  std::partial_sort(by_label.begin(), by_label.begin() + static_cast<std::ptrdiff_t>(ordered),
                    by_label.end());
  std::array<Slot, kBatch> batch{};
  for (std::size_t first = 0; first < by_label.size(); first += kBatch) {
    const auto next = std::span(by_label).subspan(first, std::min(kBatch, by_label.size() - first));
    std::ranges::transform(next, batch.begin(), &Seen::slot);
    if (follow({batch.data(), next.size()})) {
      return true;
    }
  }
  return false;
}

bool LmgStream::settled() const {
  const Seen* last = last_tracked();
  if (unrefined_.empty() || last == nullptr) {
    return unrefined_.empty();
  }
  const VectorStore& vectors = query().contents.vectors;
  ++query().stats.pair_distances;
  const float length = std::sqrt(vectors.key(vectors.origin(nearest_.slot()), unrefined_[0]));
  return length > rounded_up(vectors, length_of(vectors.metric, nearest_.key()) +
                                          length_of(vectors.metric, last->key()));
}

void LmgStream::pull(std::size_t count, std::vector<Candidate>& out) {
  track(std::min(count, query().contents.slots()));
  while (!settled()) {
    const std::size_t batch = std::min(kBatch + measured() / 32, unrefined_.size());
    measure(unrefined_.first(batch));
    unrefined_ = unrefined_.subspan(batch);
    poll(query().monitor);
    if (query().deadline.interrupts()) {
      break;
    }
  }
  hand_out(count, out);
}

}  // namespace unalike
