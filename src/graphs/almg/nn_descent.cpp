// Lists start from the leaves of a few random trees. Then, in rounds, each point tries the
// neighbours of its neighbours. A point writes only its own list and reads only what was sampled
// before the round, so there are no locks and threads change nothing.
#include "graphs/almg/nn_descent.h"

#include <array>
#include <atomic>

#include "graphs/fixed/all_pairs.h"
#include "graphs/visited.h"
#include "store/probe.h"
#include "stream/candidate_queue.h"
#include "support/lease.h"
#include "support/random.h"

namespace unalike {
namespace {

constexpr std::size_t kTrees = 4;
constexpr std::size_t kLeaf = 96;
constexpr std::size_t kMostRounds = 8;
constexpr double kSettledShare = 0.02;  // of list entries that change in a round

// Up to N slots and then kNoSlot; half are a point's own neighbours, the rest lead to it.
template <std::size_t N>
struct Links {
  std::array<Slot, N> slots;

  Links() { slots.fill(kNoSlot); }
  [[nodiscard]] std::span<const Slot> used() const {
    return {slots.begin(), std::ranges::find(slots, kNoSlot)};
  }
  [[nodiscard]] bool half_full() const { return slots[N / 2 - 1] != kNoSlot; }
  void add(Slot slot) {
    for (Slot& cell : slots) {
      if (cell == slot || cell == kNoSlot) {
        cell = slot;
        return;
      }
    }
  }
};

struct alignas(kCacheLine) Sample {
  Links<20> fresh;  // not joined in an earlier round
  Links<12> old;
};

class Descent {
 public:
  Descent(const Contents& contents, std::span<const Slot> points, std::size_t count)
      : contents_(contents), count_(count), order_(points.begin(), points.end()) {
    lists_.append(contents.slots() * count, Seen(kNobody, kFar));
  }

  void plant_tree(std::uint64_t seed, const Monitor& monitor) {
    const auto for_each_part = [&](std::size_t parts, const auto& visit) {
      const std::size_t grain = 1 + parts * 1024 / order_.size();
      parallel_for(parts, grain, contents_.options.threads, monitor, [&](const Chunk& chunk) {
        for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
          const std::size_t begin = i * order_.size() / parts;
          visit(std::span(order_).subspan(begin, (i + 1) * order_.size() / parts - begin), i);
        }
      });
    };
    std::size_t parts = 1;
    for (; order_.size() > parts * kLeaf; parts *= 2) {
      for_each_part(parts, [&](std::span<Slot> part, std::size_t i) {
        split(part, Random(scramble(seed) + parts + i));
      });
    }
    for_each_part(parts, [&](std::span<Slot> leaf, std::size_t /*i*/) {
      for (const Slot point : leaf) {
        offer(point, leaf);
      }
    });
  }

  // Returns whether another round is worth its time.
  bool run_round(const Monitor& monitor) {
    draw_samples(monitor);
    std::atomic<std::size_t> changes = 0;
    parallel_for(order_.size(), 256, contents_.options.threads, monitor, [&](const Chunk& chunk) {
      const Lease<Visited> visited;
      std::vector<Slot> others;
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        gather(order_[i], *visited, others);
        changes += offer(order_[i], others);
      }
    });
    return static_cast<double>(changes) >
           kSettledShare * static_cast<double>(order_.size() * count_);
  }

  NearNeighbours finish() {
    EdgeTable edges{.degree = count_, .cells = {}};
    std::ranges::transform(lists_.span(), edges.cells.extend(lists_.size()), [](Seen item) {
      return item.slot() == kNobody ? kNoSlot : item.slot();
    });
    return {std::move(edges), std::move(order_)};
  }

 private:
  static constexpr Slot kNobody = kNoSlot >> 1;

  // Nearest first. An entry is marked as expanded once it has been sampled.
  std::span<Seen> list_of(Slot point) { return {lists_.mutable_data() + point * count_, count_}; }

  void measure(Slot from, std::span<const Slot> slots, float* keys) const {
    constexpr std::size_t kAhead = 16;
    Probe probe(contents_.vectors, contents_.codes);
    probe.aim(from);
    for (std::size_t first = 0; first < slots.size(); first += kAhead) {
      const std::size_t count = std::min(kAhead, slots.size() - first);
      for (std::size_t i = first + count; i < std::min(first + 2 * count, slots.size()); ++i) {
        probe.prefetch(slots[i]);
      }
      probe.estimate(slots.subspan(first, count), keys + first);
    }
  }

  // Orders the part by which of two random members is nearer.
  void split(std::span<Slot> part, Random random) const {
    std::vector<float> near(part.size());
    std::vector<float> far(part.size());
    measure(part[random.below(part.size())], part, near.data());
    measure(part[random.below(part.size())], part, far.data());
    std::vector<Seen> sides(part.size());
    for (std::size_t i = 0; i < part.size(); ++i) {
      sides[i] = {part[i], near[i] - far[i]};
    }
    std::sort(sides.begin(), sides.end());
    std::ranges::transform(sides, part.begin(), &Seen::slot);
  }

  // Returns how many of `others` entered the point's list.
  std::size_t offer(Slot point, std::span<const Slot> others) {
    std::vector<float> keys(others.size());
    measure(point, others, keys.data());
    const std::span<Seen> list = list_of(point);
    std::size_t entered = 0;
    for (std::size_t i = 0; i < others.size(); ++i) {
      if (const Seen item(others[i], keys[i]); item < list.back() && others[i] != point) {
        const auto place = std::lower_bound(list.begin(), list.end(), item);
        if (place->slot() != others[i]) {
          std::move_backward(place, list.end() - 1, list.end());
          *place = item;
          ++entered;
        }
      }
    }
    return entered;
  }

  void draw_samples(const Monitor& monitor) {
    samples_.assign(contents_.slots(), {});
    std::vector<std::array<std::uint8_t, 2>> own(contents_.slots());
    for (const Slot point : order_) {
      Sample& sample = samples_[point];
      for (Seen& item : list_of(point)) {
        if (item.expanded() && !sample.old.half_full()) {
          sample.old.add(item.slot());
          ++own[point][1];
        } else if (!item.expanded() && !sample.fresh.half_full() && item.slot() != kNobody) {
          sample.fresh.add(item.slot());
          ++own[point][0];
          item.mark_expanded();
        }
      }
    }
    poll(monitor);
    for (const Slot point : order_) {
      for (std::size_t i = 0; i < own[point][0]; ++i) {
        samples_[samples_[point].fresh.slots[i]].fresh.add(point);
      }
      for (std::size_t i = 0; i < own[point][1]; ++i) {
        samples_[samples_[point].old.slots[i]].old.add(point);
      }
    }
  }

  // The points two links away, where at least one link is fresh.
  void gather(Slot point, Visited& visited, std::vector<Slot>& others) {
    const Sample& own = samples_[point];
    others.assign(1, point);
    for (const Seen item : list_of(point)) {
      others.push_back(item.slot() == kNobody ? point : item.slot());
    }
    visited.reset(contents_.slots());
    visited.insert(others);
    others.clear();
    const auto add = [&](std::span<const Slot> slots) {
      const std::span<const Slot> unseen = visited.insert(slots);
      others.insert(others.end(), unseen.begin(), unseen.end());
    };
    add(own.fresh.slots);
    for (const Slot link : own.fresh.used()) {
      prefetch(&samples_[link], sizeof(Sample));
    }
    for (const Slot link : own.old.used()) {
      add(samples_[link].fresh.slots);
    }
    for (const Slot link : own.fresh.used()) {
      add(samples_[link].fresh.slots);
      add(samples_[link].old.slots);
    }
  }

  const Contents& contents_;
  std::size_t count_;
  std::vector<Slot> order_;
  Array<Seen> lists_;
  std::vector<Sample> samples_;
};

}  // namespace

NearNeighbours nn_descent(const Contents& contents, std::span<const Slot> points, std::size_t count,
                          const Monitor& monitor) {
  constexpr std::size_t kSteps = kTrees + kMostRounds;
  Descent descent(contents, points, count);
  for (std::size_t step = 0; step < kSteps; ++step) {
    report(monitor, "finding neighbours", step, kSteps);
    if (step < kTrees) {
      descent.plant_tree(contents.options.seed * kTrees + step, monitor);
    } else if (!descent.run_round(monitor)) {
      break;
    }
  }
  report(monitor, "finding neighbours", kSteps, kSteps);
  return descent.finish();
}

}  // namespace unalike
