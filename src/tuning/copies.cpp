#include "tuning/copies.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "kernels/reference.h"
#include "support/parallel.h"

namespace unalike {
namespace {

// How many neighbours of a query are linked. Enough to see past a large family of copies.
constexpr std::size_t kNeighbours = 256;
// A gap spans at least this ratio of lengths.
constexpr double kLeastGap = 1.5;
// It may hold this share of the links on its poorer side.
constexpr double kStrayShare = 0.05;
// Fewer links than this beyond a gap are outliers, unless as few lie before it.
constexpr std::size_t kMostOutliers = 10;
// A gap is believed if chance would leave it less often than exp(-kLeastSurprise).
constexpr double kLeastSurprise = 10;
// A family larger than this may be a topic, and needs a gap that is wider in proportion.
constexpr double kSmallFamily = 25;
// Relative to a vector's length, no more than rounding makes this difference.
constexpr double kRounding = 2e-5;
// Relative to a vector's length, the radius to use where only exact copies were seen.
constexpr double kFallbackRadius = 1e-3;
// How far a threshold may be rounded, relative to its distance from an exact copy's.
constexpr double kSlack = 0.05;

// Lengths are Euclidean: between unit vectors under cosine, and between the vectors under ip.
struct Link {
  double length;       // 0 between exact copies
  std::size_t parent;  // the place in the pool of the item linked to
};

struct Gap {
  double low;
  double high;

  [[nodiscard]] double ratio() const { return high / low; }
};

double norm(const VectorStore& vectors, Slot slot) {
  const float* row = vectors.row(slot);
  return vectors.metric == Metric::cosine ? 1 : std::sqrt(reference::dot(row, row, vectors.dim));
}

double length_between(const VectorStore& vectors, Slot a, Slot b) {
  const double length =
      vectors.metric == Metric::cosine
          ? std::sqrt(2 - 2 * reference::cosine(vectors.row(a), vectors.row(b), vectors.dim))
          : reference::l2(vectors.row(a), vectors.row(b), vectors.dim);
  return vectors.metric != Metric::l2 && length < kRounding * norm(vectors, a) ? 0 : length;
}

// Link i is that of item i + 1.
std::vector<Link> link_to_earlier(const VectorStore& vectors, const Answer& pool,
                                  const Monitor& monitor) {
  std::vector<float> rows;
  rows.reserve(pool.size() * vectors.dim);
  std::vector<Link> links;
  for (std::size_t item = 0; item < pool.size(); ++item) {
    poll(monitor);
    const Origin origin = vectors.origin(pool[item].slot);
    for (const float value : std::span(origin.values, vectors.dim)) {
      rows.push_back(value * origin.factor);
    }
    std::size_t parent = 0;
    float least = kFar;
    for (std::size_t other = 0; other < item; ++other) {
      const float squared = vectors.math->squared_l2(&rows[item * vectors.dim],
                                                     &rows[other * vectors.dim], vectors.dim);
      if (squared < least) {
        least = squared;
        parent = other;
      }
    }
    if (item != 0) {
      links.push_back({length_between(vectors, pool[item].slot, pool[parent].slot), parent});
    }
  }
  return links;
}

// The ranges that hold next to none of the rising `lengths`, and have many on both sides.
std::vector<Gap> find_gaps(std::span<const double> lengths) {
  std::vector<Gap> gaps;
  std::size_t below = 0;
  for (std::size_t end = 0; end < lengths.size(); ++end) {
    while (lengths[below] * kLeastGap <= lengths[end]) {
      ++below;
    }
    const std::size_t above = lengths.size() - end;
    const auto strays = static_cast<double>(end - below);
    if (below == 0 || above < std::min(below, kMostOutliers) ||
        strays > kStrayShare * static_cast<double>(std::min(below, above))) {
      continue;
    }
    if (gaps.empty() || gaps.back().high < lengths[below - 1]) {
      gaps.push_back({lengths[below - 1], 0});
    }
    gaps.back().high = lengths[end];
  }
  return gaps;
}

class Links {
 public:
  explicit Links(const SampleQueries& queries)
      : vectors_(queries.contents().vectors),
        pools_(queries.search(kNeighbours, nullptr)),
        links_(pools_.size()) {
    queries.for_each([&](std::size_t query, const Monitor& monitor) {
      links_[query] = link_to_earlier(vectors_, pools_[query], monitor);
    });
    // Pools overlap, and a pair that several share is no more evidence for that.
    std::vector<std::tuple<double, Slot, Slot>> pairs;
    for_each(kNeighbours, [&](double length, Slot a, Slot b) {
      pairs.emplace_back(length, std::min(a, b), std::max(a, b));
    });
    std::ranges::sort(pairs);
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    for (const auto& [length, a, b] : pairs) {
      if (length == 0) {
        has_exact_copies_ = true;
      } else {
        lengths_.push_back(length);
      }
    }
  }

  [[nodiscard]] bool has_exact_copies() const { return has_exact_copies_; }

  [[nodiscard]] double exact_radius() const {
    if (!lengths_.empty()) {
      return lengths_[0] / 2;
    }
    const double length = norm(vectors_, pools_[0][0].slot);
    return kFallbackRadius * (length > 0 ? length : 1);
  }

  // Copies may come at several levels of noise, so the last gap that passes is taken.
  [[nodiscard]] std::optional<double> near_radius() const {
    for (std::vector<Gap> gaps = find_gaps(lengths_); !gaps.empty(); gaps.pop_back()) {
      const Gap gap = gaps.back();
      const double radius = radius_in(gap);
      if (surprise(gap) >= kLeastSurprise &&
          gap.ratio() >= kLeastGap * usual_family(radius) / kSmallFamily) {
        return radius;
      }
    }
    return std::nullopt;
  }

  // The threshold that parts items within `radius` of each other.
  [[nodiscard]] LooseThreshold threshold(double radius, std::size_t candidates) const {
    if (vectors_.metric == Metric::l2) {
      return {radius, kSlack * radius};
    }
    const double half_square = radius * radius / 2;
    if (vectors_.metric == Metric::cosine) {
      return {half_square, kSlack * half_square};
    }
    // Two vectors that are `radius` apart have the dot product (|a|^2 + |b|^2 - radius^2) / 2.
    std::optional<double> least_of_copies;
    double greatest = 0;
    for_each(candidates, [&](double length, Slot a, Slot b) {
      const double square_a = std::pow(norm(vectors_, a), 2);
      const double square_b = std::pow(norm(vectors_, b), 2);
      greatest = std::max({greatest, square_a, square_b});
      if (length < radius) {
        const double mean_square = (square_a + square_b) / 2;
        least_of_copies = std::min(least_of_copies.value_or(mean_square), mean_square);
      }
    });
    return {half_square - least_of_copies.value_or(greatest), kSlack * half_square};
  }

 private:
  // Calls visit(length, slot, slot) for the links among each pool's first `count` items.
  template <class Visit>
  void for_each(std::size_t count, const Visit& visit) const {
    for (std::size_t query = 0; query < pools_.size(); ++query) {
      const Answer& pool = pools_[query];
      for (std::size_t item = 1; item < std::min(count, pool.size()); ++item) {
        const Link link = links_[query][item - 1];
        visit(link.length, pool[item].slot, pool[link.parent].slot);
      }
    }
  }

  [[nodiscard]] std::size_t count_within(double length) const {
    return std::ranges::upper_bound(lengths_, length) - lengths_.begin();
  }

  // In the widest empty stretch. Where that is very wide, unseen copies get the more room.
  [[nodiscard]] double radius_in(Gap gap) const {
    Gap widest{gap.low, gap.low};
    for (std::size_t i = count_within(gap.low); i < count_within(gap.high); ++i) {
      const Gap empty{lengths_[i - 1], lengths_[i]};
      widest = empty.ratio() > widest.ratio() ? empty : widest;
    }
    return std::max(std::sqrt(widest.low * widest.high), widest.high / 2);
  }

  // Without copies, the number of links within a length grows as a power of it: the local
  // dimension. This is minus the log of the chance that so many then fall short of the gap.
  [[nodiscard]] double surprise(Gap gap) const {
    const auto count = [&](double length) { return static_cast<double>(count_within(length)); };
    const double dimension = std::max(1.0, std::log2(count(2 * gap.high) / count(gap.high)));
    return count(gap.low) * dimension * std::log(gap.ratio());
  }

  // The median size of the families of the queries' nearest items, among those that have copies.
  [[nodiscard]] double usual_family(double radius) const {
    std::vector<std::ptrdiff_t> sizes;
    for (const std::vector<Link>& links : links_) {
      std::vector<bool> is_member{true};
      for (const Link link : links) {
        is_member.push_back(link.length < radius && is_member[link.parent]);
      }
      if (const std::ptrdiff_t size = std::ranges::count(is_member, true); size > 1) {
        sizes.push_back(size);
      }
    }
    std::ranges::sort(sizes);
    return sizes.empty() ? 1 : static_cast<double>(sizes[sizes.size() / 2]);
  }

  const VectorStore& vectors_;
  std::vector<Answer> pools_;
  std::vector<std::vector<Link>> links_;  // of each pool
  std::vector<double> lengths_;           // above 0, rising, each pair once
  bool has_exact_copies_ = false;
};

}  // namespace

CopyThresholds find_copies(const SampleQueries& queries, std::size_t candidates) {
  const Links links(queries);
  const LooseThreshold exact = links.threshold(links.exact_radius(), candidates);
  if (const std::optional<double> radius = links.near_radius()) {
    return {Copies::near, exact, links.threshold(*radius, candidates)};
  }
  return {links.has_exact_copies() ? Copies::exact : Copies::none, exact, exact};
}

}  // namespace unalike
