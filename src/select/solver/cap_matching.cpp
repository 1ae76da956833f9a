#include "select/solver/cap_matching.h"

#include <algorithm>
#include <array>
#include <functional>
#include <queue>
#include <unordered_map>

namespace unalike {
namespace {

constexpr double kEdgeCost = 0.15;  // of looking along one edge, in pair distances

std::unordered_map<GroupId, std::size_t> group_sizes(std::span<const Candidate> items,
                                                     const Column& column) {
  std::unordered_map<GroupId, std::size_t> sizes;
  for (const Candidate& item : items) {
    for (const GroupId group : column.groups_of(item.slot)) {
      ++sizes[group];
    }
  }
  return sizes;
}

// A minimum-cost flow by successive shortest paths. A unit of flow goes from the source to a group
// of the first cap, along an item to a group of the second, and on to the sink.
class CapFlow {
 public:
  CapFlow(std::span<const Candidate> items, const Feed& feed, std::size_t first, std::size_t second)
      : items_(items), out_(2) {
    const std::array sizes{group_sizes(items, *feed.rules().caps[first].column),
                           group_sizes(items, *feed.rules().caps[second].column)};
    std::unordered_map<std::uint64_t, Node> nodes;
    const auto node_of = [&](Slot slot, bool is_first) {
      const std::size_t cap = is_first ? first : second;
      const std::span<const GroupId> labels = feed.rules().caps[cap].column->groups_of(slot);
      const auto size_of = [&](GroupId group) { return sizes[is_first ? 0 : 1].at(group); };
      const GroupId label = labels.empty() ? kNoGroup : std::ranges::max(labels, {}, size_of);
      const auto [entry, fresh] =
          nodes.try_emplace(std::uint64_t{label} << 1 | (is_first ? 0 : 1), out_.size());
      if (fresh) {
        out_.emplace_back();
        const std::size_t room = labels.empty() ? items.size() : feed.shown().room(cap, label);
        link(is_first ? kSource : entry->second, is_first ? entry->second : kSink, room, 0);
      }
      return entry->second;
    };
    for (const Candidate& item : items) {
      const Node from = node_of(item.slot, true);
      const Node to = node_of(item.slot, false);
      item_edges_.push_back(edges_.size());
      link(from, to, 1, item.distance - items[0].distance);
    }
    potentials_.resize(out_.size());
  }

  // Makes the set one larger, at the least cost. Returns false if no larger set exists.
  bool augment(WorkMeter& meter) {
    find_paths(meter);
    if (costs_[kSink] == kFar) {
      return false;
    }
    for (Node node = 0; node < out_.size(); ++node) {
      potentials_[node] += std::min(costs_[node], costs_[kSink]);
    }
    for (Node node = kSink; node != kSource; node = edges_[via_[node] ^ 1].to) {
      --edges_[via_[node]].room;
      ++edges_[via_[node] ^ 1].room;
    }
    return true;
  }

  [[nodiscard]] std::vector<Candidate> chosen() const {
    std::vector<Candidate> set;
    for (std::size_t i = 0; i < items_.size(); ++i) {
      if (edges_[item_edges_[i]].room == 0) {
        set.push_back(items_[i]);
      }
    }
    return set;
  }

 private:
  using Node = std::size_t;
  static constexpr Node kSource = 0;
  static constexpr Node kSink = 1;

  // Edge i ^ 1 is the reverse of edge i.
  struct Edge {
    Node to;
    std::size_t room;
    double cost;
  };

  void link(Node from, Node to, std::size_t room, double cost) {
    out_[from].push_back(edges_.size());
    edges_.push_back({to, room, cost});
    out_[to].push_back(edges_.size());
    edges_.push_back({from, 0, -cost});
  }

  // Dijkstra's search as far as the sink. The potentials keep every open edge's cost from being
  // negative.
  void find_paths(WorkMeter& meter) {
    using Entry = std::pair<double, Node>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    costs_.assign(out_.size(), kFar);
    via_.resize(out_.size());
    queue.emplace(costs_[kSource] = 0, kSource);
    std::size_t steps = out_.size();
    while (!queue.empty() && queue.top().second != kSink) {
      const auto [cost, from] = queue.top();
      queue.pop();
      if (cost > costs_[from]) {
        continue;
      }
      steps += out_[from].size();
      for (const std::size_t number : out_[from]) {
        const Edge& edge = edges_[number];
        const double step = std::max(edge.cost + potentials_[from] - potentials_[edge.to], 0.0);
        if (edge.room != 0 && cost + step < costs_[edge.to]) {
          via_[edge.to] = number;
          queue.emplace(costs_[edge.to] = cost + step, edge.to);
        }
      }
    }
    meter.charge(kEdgeCost * static_cast<double>(steps));
  }

  std::span<const Candidate> items_;
  std::vector<Edge> edges_;
  std::vector<std::size_t> item_edges_;
  std::vector<std::vector<std::size_t>> out_;  // the edges from each node
  std::vector<double> potentials_;
  std::vector<double> costs_;
  std::vector<std::size_t> via_;  // the last edge of the cheapest path to each node
};

}  // namespace

std::optional<CapMatching> match_under_caps(std::span<const Candidate> items, const Feed& feed,
                                            std::size_t k, WorkMeter& meter, double work_limit) {
  const std::vector<GroupCap>& caps = feed.rules().caps;
  const bool is_best = caps.size() <= 2 && std::ranges::all_of(caps, [](const GroupCap& cap) {
                         return cap.column->single_valued();
                       });
  std::optional<CapMatching> smallest;
  // A lone cap is paired with itself.
  for (std::size_t second = caps.size() == 1 ? 0 : 1; second < caps.size(); ++second) {
    for (std::size_t first = 0; first < std::max<std::size_t>(second, 1); ++first) {
      CapFlow flow(items, feed, first, second);
      meter.charge(2 * static_cast<double>(items.size()));
      std::size_t size = 0;
      do {
        if (!(meter.work() < work_limit)) {
          return smallest;
        }
      } while (flow.augment(meter) && ++size < k);
      if (!smallest || size < k) {
        smallest = {flow.chosen(), is_best};
        k = size;
      }
    }
  }
  return smallest;
}

}  // namespace unalike
