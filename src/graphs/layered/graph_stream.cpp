#include "graphs/layered/graph_stream.h"

#include <algorithm>

namespace unalike {
namespace {

// The beam stays short, and so cheap to keep sorted, however deep the stream goes.
constexpr std::size_t kLongestStep = 512;
// Bounds the work where codes cannot tell thousands of items apart, as among copies.
constexpr std::size_t kMostRivals = 1024;

}  // namespace

GraphStream::GraphStream(const Query& query, const StopCondition& stop,
                         std::unique_ptr<SpareEdges> spare, const Column* groups)
    : ScanStream(query),
      spare_(std::move(spare)),
      groups_(groups),
      walk_(query.contents.graph, probe(), query.monitor),
      stop_(stop),
      planner_(query) {
  if (planner_.needs_no_walk()) {
    scan(nullptr);
    return;
  }
  walk_.also_follow(spare_.get());
  stop_.key_offset = probe().key_offset();
  passed_on_.reserve(64);
  walk_.start(walk_.descend(0), 0);
}

void GraphStream::skip(const FullGroups& groups) {
  ScanStream::skip(groups);
  if (&groups.column() == groups_) {
    walk_.avoid(&groups);
  }
}

std::size_t GraphStream::settle(std::size_t count) {
  Stats& stats = query().stats;
  // The first call also counts the descent through the upper layers.
  const std::size_t counted = taken_ == 0 ? 0 : walk_.measured();
  const std::size_t ready = walk_.settle(std::min(count, kLongestStep), stop_);
  stats.distances += walk_.measured() - counted;
  stats.expanded = walk_.expanded();
  return ready;
}

void GraphStream::take(std::vector<Slot>& out) {
  const Seen item = walk_.take();
  ++taken_;
  if (query().admission.admits(item.slot()) &&
      (has_room(item.slot()) ||
       !past_cutoff(item.slot(), item.key() - probe().likely_error(item.slot(), item.key())))) {
    out.push_back(item.slot());
    passed_on_.push_back(item.slot());
  }
}

bool GraphStream::has_room(Slot slot) const {
  return full_groups() == nullptr || full_groups()->has_room(slot);
}

bool GraphStream::scan_is_cheaper(std::size_t count) {
  return planner_.scan_is_cheaper(count, taken_ == 0 ? 0 : walk_.measured(), full_groups());
}

void GraphStream::scan_the_rest() {
  if (passed_on_.empty() && full_groups() == nullptr) {
    scan(nullptr);
    return;
  }
  std::vector<bool> passed_on(query().contents.slots());
  for (const Slot slot : passed_on_) {
    passed_on[slot] = true;
  }
  scan([&](Slot slot) { return !passed_on[slot] && has_room(slot); });
}

bool GraphStream::draw(std::size_t count, std::vector<Slot>& out) {
  if (!scanned()) {
    // Half of what it should take to find `count` wanted items, at the rate so far.
    const std::size_t step = std::max(count, count * taken_ / (passed_on_.size() + 1) / 2);
    const std::size_t ready = scan_is_cheaper(count) ? 0 : settle(step);
    const std::size_t enough = out.size() + count;
    for (std::size_t i = 0; i < ready && out.size() < enough; ++i) {
      take(out);
    }
    if (ready != 0) {
      return true;
    }
    scan_the_rest();
  }
  return ScanStream::draw(count, out);
}

void GraphStream::draw_rivals(float key, std::vector<Slot>& out) {
  if (scanned()) {
    ScanStream::draw_rivals(key, out);
    return;
  }
  for (std::size_t i = 0; i < kMostRivals; ++i) {
    if (walk_.beam_size() == 0 && settle(1 + i) == 0) {
      return;
    }
    walk_.readmit(key + probe().likely_error(walk_.peek().slot(), key));
    const Seen item = walk_.peek();
    if (item.key() - probe().likely_error(item.slot(), item.key()) >= key) {
      return;
    }
    take(out);
  }
}

}  // namespace unalike
