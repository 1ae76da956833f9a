// What unalike is compared with, in compiled code: greedy passes over fetched candidates, and
// div-A* and the progressive degree search (PDS) as given in "Approximate Diverse k-nearest
// Neighbor Search in Vector Database" (Zhao, Yan and Lo).
// Candidates come nearest first. Two conflict when nearer than `limit` in Euclidean distance.
#include <algorithm>
#include <cstdint>
#include <functional>
#include <numeric>
#include <set>
#include <unordered_set>
#include <vector>

namespace {

using Int = std::int64_t;

// Mirrored by `_Rule` in __init__.py.
struct Rule {
  const float* vectors;
  Int dim;
  double limit;

  [[nodiscard]] bool conflict(Int one, Int other) const {
    const float* left = vectors + one * dim;
    const float* right = vectors + other * dim;
    float sum = 0;
    for (Int i = 0; i < dim; ++i) sum += (left[i] - right[i]) * (left[i] - right[i]);
    return sum < limit * limit;
  }
};

// Conflicts between candidates, each pair computed once and only when needed.
class ConflictGraph {
 public:
  ConflictGraph(const Rule& rule, const Int* ids, Int size)
      : rule_(rule), ids_(ids), later_(size) {}

  bool conflict(Int earlier, Int later) {
    auto& row = later_[earlier];
    for (Int next = earlier + 1 + static_cast<Int>(row.size()); next <= later; ++next) {
      row.push_back(static_cast<char>(rule_.conflict(ids_[earlier], ids_[next])));
      ++pair_distances_;
    }
    return row[later - earlier - 1] != 0;
  }

  [[nodiscard]] Int pair_distances() const { return pair_distances_; }

 private:
  Rule rule_;
  const Int* ids_;
  std::vector<std::vector<char>> later_;
  Int pair_distances_ = 0;
};

// Follows the child with the best bound first. A set's bound fills it up with the nearest
// candidates that it allows, whether or not those conflict with each other.
class DivAStar {
 public:
  DivAStar(ConflictGraph& graph, const float* distances, std::size_t k, Int work_cap)
      : graph_(graph), distances_(distances), k_(k), work_cap_(work_cap) {}

  // Writes the best set among the first `size` candidates and returns its size.
  Int solve(const Int* ids, Int size, Int* out, Int* capped) {
    std::vector<Int> all(size);
    std::iota(all.begin(), all.end(), 0);
    if (!extend(all, 0)) *capped = 1;
    std::transform(best_.begin(), best_.end(), out, [&](Int at) { return ids[at]; });
    return static_cast<Int>(best_.size());
  }

 private:
  static constexpr Int lookups_per_distance = 16;

  // False once the work is spent. The first descent, which is the greedy set, always ends.
  bool extend(const std::vector<Int>& free, double sum) {
    if (chosen_.size() > best_.size() || (chosen_.size() == best_.size() && sum < best_sum_)) {
      best_ = chosen_;
      best_sum_ = sum;
    }
    const std::size_t missing = k_ - chosen_.size();
    for (std::size_t at = 0; missing > 0 && at < free.size(); ++at) {
      if (chosen_.size() + free.size() - at < best_.size()) break;
      const bool bounded = best_.size() == k_;
      // What the last item may cost at most, after the nearest ones that could precede it.
      double room = best_sum_ - sum;
      for (std::size_t i = 0; bounded && i + 1 < missing; ++i) room -= distances_[free[at + i]];
      if (bounded && distances_[free[at + missing - 1]] >= room) break;

      std::vector<Int> rest;
      for (std::size_t i = at + 1; missing > 1 && i < free.size(); ++i, ++lookups_) {
        if (bounded && distances_[free[i]] >= room) break;
        if (!graph_.conflict(free[at], free[i])) rest.push_back(free[i]);
      }
      chosen_.push_back(free[at]);
      const bool finished = extend(rest, sum + distances_[free[at]]);
      chosen_.pop_back();
      const Int work = graph_.pair_distances() + ++branches_ + lookups_ / lookups_per_distance;
      if (!finished || work > work_cap_) return false;
    }
    return true;
  }

  ConflictGraph& graph_;
  const float* distances_;
  std::size_t k_;
  Int work_cap_;
  std::vector<Int> chosen_;
  std::vector<Int> best_;
  double best_sum_ = 0;
  Int branches_ = 0;
  Int lookups_ = 0;
};

// The paper's Theorem 1: so many candidates are sure to hold the best set.
Int sufficient_size(std::vector<Int> degrees, Int k) {
  const auto end = degrees.begin() + std::min(k - 1, static_cast<Int>(degrees.size()));
  std::partial_sort(degrees.begin(), end, degrees.end(), std::greater<>());
  return std::accumulate(degrees.begin(), end, k);
}

}  // namespace

extern "C" {

Int greedy_apart(const void* rule, const Int* ids, Int size, Int k, Int* out) {
  const Rule& apart = *static_cast<const Rule*>(rule);
  Int count = 0;
  for (Int at = 0; at < size && count < k; ++at) {
    if (std::none_of(out, out + count, [&](Int id) { return apart.conflict(id, ids[at]); })) {
      out[count++] = ids[at];
    }
  }
  return count;
}

// For each of `queries` rows of `size` candidates, writes a row of k that is padded with -1.
void greedy_per_group(const Int* groups, Int group_count, Int at_most, const Int* ids, Int queries,
                      Int size, Int k, Int* out) {
  std::vector<Int> taken(group_count);
  for (Int query = 0; query < queries; ++query, ids += size, out += k) {
    Int count = 0;
    for (Int at = 0; at < size && count < k; ++at) {
      if (taken[groups[ids[at]]] < at_most) {
        ++taken[groups[ids[at]]];
        out[count++] = ids[at];
      }
    }
    for (Int at = 0; at < count; ++at) taken[groups[out[at]]] = 0;
    std::fill(out + count, out + k, -1);
  }
}

// Algorithms 4 and 5 of "Diverse Graph-Based Nearest Neighbor Search": a beam of `width` that holds
// at most `at_most` items of a group. As others have found better, the answer is picked from all
// the items measured and not from the beam. Writes k ids padded with -1, and returns how many it
// measured.
Int capped_beam(const float* vectors, Int dim, const std::uint32_t* edges, Int degree,
                const Int* groups, Int group_count, Int at_most, const float* query, Int start,
                Int width, Int k, Int* out) {
  using Entry = std::pair<float, Int>;
  std::unordered_set<Int> visited;
  std::vector<Entry> measured;
  std::set<Entry> beam;
  std::set<Entry> unexpanded;
  std::vector<std::set<Entry>> by_group(group_count);
  const auto evict = [&](Entry entry) {
    beam.erase(entry);
    unexpanded.erase(entry);
    by_group[groups[entry.second]].erase(entry);
  };
  const auto visit = [&](Int id) {
    if (!visited.insert(id).second) return;
    const float* row = vectors + id * dim;
    float sum = 0;
    for (Int i = 0; i < dim; ++i) sum += (row[i] - query[i]) * (row[i] - query[i]);
    const Entry entry = measured.emplace_back(sum, id);
    std::set<Entry>& group = by_group[groups[id]];
    beam.insert(entry);
    unexpanded.insert(entry);
    group.insert(entry);
    if (std::ssize(group) > at_most) evict(*group.rbegin());
    if (std::ssize(beam) > width) evict(*beam.rbegin());
  };
  visit(start);
  while (!unexpanded.empty()) {
    const std::uint32_t* row =
        edges + unexpanded.extract(unexpanded.begin()).value().second * degree;
    for (Int i = 0; i < degree && row[i] != UINT32_MAX; ++i) visit(row[i]);
  }
  std::sort(measured.begin(), measured.end());
  std::vector<Int> ids;
  for (const Entry& entry : measured) ids.push_back(entry.second);
  greedy_per_group(groups, group_count, at_most, ids.data(), 1, std::ssize(ids), k, out);
  return std::ssize(ids);
}

Int div_a_star(const void* rule, const Int* ids, const float* distances, Int size, Int k,
               Int work_cap, Int* out, Int* capped) {
  ConflictGraph graph(*static_cast<const Rule*>(rule), ids, size);
  return DivAStar(graph, distances, k, work_cap).solve(ids, size, out, capped);
}

// Returns minus the candidates that it needs when `size` is too few, unless `is_last` says that
// no more will come.
Int degree_search(const void* rule, const Int* ids, const float* distances, Int size, Int is_last,
                  Int k, Int work_cap, Int* out, Int* capped) {
  ConflictGraph graph(*static_cast<const Rule*>(rule), ids, size);
  std::vector<Int> degrees;
  Int pool = 0;
  for (Int wanted = k; wanted > pool; wanted = sufficient_size(degrees, k)) {
    if (wanted > size) {
      if (is_last == 0) return -wanted;
      pool = size;
      *capped = 1;
      break;
    }
    degrees.resize(wanted);
    for (; pool < wanted; ++pool) {
      for (Int earlier = 0; earlier < pool; ++earlier) {
        if (graph.conflict(earlier, pool)) {
          ++degrees[earlier];
          ++degrees[pool];
        }
      }
    }
  }
  const Int solver_cap = graph.pair_distances() + work_cap;
  return DivAStar(graph, distances, k, solver_cap).solve(ids, pool, out, capped);
}

}  // extern "C"
