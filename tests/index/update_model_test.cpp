// Random updates, failures, saves and reopenings, against a plain map.
#include <gtest/gtest.h>

#include <map>

#include "file/raw_file.h"
#include "file/sample_index.h"
#include "kernels/reference.h"

namespace unalike::test {
namespace {

constexpr std::size_t kDim = 5;
constexpr std::size_t kIds = 300;

struct Interrupted : std::exception {};

class Model {
 public:
  Model(std::uint64_t seed, const GraphOptions& graph)
      : random_(seed),
        metric_(static_cast<Metric>(seed % 3)),
        strings_(seed % 2 == 0),
        index_({.dim = kDim, .metric = metric_, .graph = graph, .threads = 1, .seed = seed}) {}

  void step() {
    const std::size_t kind = random_.below(16);
    if (kind < 7) {
      put(kind < 3);
    } else if (kind < 11) {
      remove();
    } else if (kind == 11) {
      if (attempt([&](const Monitor& monitor) { index_.compact(monitor); })) {
        EXPECT_EQ(index_.info().removed, 0);
      }
    } else if (kind == 12) {
      fail_a_batch();
    } else if (kind == 13) {
      index_ = Index::from_bytes(index_.to_bytes(), 1);
    } else {
      index_ = Index::open(folder_.holding(index_.to_bytes()), {kind == 14, 1});
    }
  }

  void verify() {
    index_.check();
    std::vector<std::int64_t> keys;
    std::ranges::transform(items_, std::back_inserter(keys), [](auto& item) { return item.first; });
    std::ranges::sort(keys, {}, [&](std::int64_t key) { return items_[key].serial; });
    ASSERT_EQ(index_.size(), keys.size());
    if (keys.empty()) {
      return;
    }
    ASSERT_TRUE(index_.ids() == ids_of(keys));
    const Items found = index_.get(ids_of(keys));
    for (std::size_t row = 0; row < keys.size(); ++row) {
      const Item& item = items_[keys[row]];
      ASSERT_TRUE(std::ranges::equal(VectorsView{found.vectors, kDim}.row(row), item.vector));
      ASSERT_TRUE(found.attributes.at("group")[row] == Value(item.serial % 7));
    }
    verify_searches();
  }

  [[nodiscard]] double recall() const { return static_cast<double>(hits_) / wanted_; }
  std::size_t interruptions = 0;

 private:
  struct Item {
    std::vector<float> vector;
    std::int64_t serial;
  };

  [[nodiscard]] Ids ids_of(const std::vector<std::int64_t>& keys) const {
    StringIds names;
    for (const std::int64_t key : keys) {
      names.push_back(std::to_string(key));
    }
    return strings_ ? Ids(names) : Ids(keys);
  }
  [[nodiscard]] std::int64_t key_at(const Ids& ids, std::size_t row) const {
    return strings_ ? std::stoll(std::get<StringIds>(ids)[row]) : std::get<IntegerIds>(ids)[row];
  }

  // Mostly a few keys, sometimes many, now and then all that are `wanted`.
  std::vector<std::int64_t> draw_keys(const std::function<bool(std::int64_t)>& wanted) {
    const std::size_t share = std::array{1, 1, 2, 4, 8, 30, 60, 100}[random_.below(8)];
    std::vector<std::int64_t> keys;
    for (std::size_t key = 0; key < kIds; ++key) {
      if (random_.below(100) < share && wanted(static_cast<std::int64_t>(key))) {
        keys.push_back(static_cast<std::int64_t>(key));
      }
    }
    random_.shuffle(std::span(keys));
    return keys;
  }

  // Interrupts one change in four. Returns whether it went through.
  bool attempt(const std::function<void(const Monitor&)>& change) {
    std::size_t left = random_.below(4) == 0 ? random_.below(1 + random_.below(30)) : SIZE_MAX;
    const std::string before = index_.to_bytes();
    try {
      change({.poll = [&] {
        if (left-- == 0) {
          throw Interrupted();
        }
      }});
      return true;
    } catch (const Interrupted&) {
      EXPECT_TRUE(index_.to_bytes() == before);
      ++interruptions;
      return false;
    }
  }

  void put(bool only_new) {
    const auto keys = draw_keys([&](auto key) { return !only_new || !items_.contains(key); });
    std::vector<float> values = random_values(keys.size() * kDim, random_);
    for (std::size_t row = 3; row < keys.size(); row += 8) {  // some are copies
      std::copy_n(values.begin(), kDim, &values[row * kDim]);
    }
    Batch batch{{values, kDim}, ids_of(keys), {{"group", {}}}};
    auto after = items_;
    for (std::size_t row = 0; row < keys.size(); ++row) {
      const std::span<const float> vector = batch.vectors.row(row);
      after[keys[row]] = {{vector.begin(), vector.end()}, ++serial_};
      batch.attributes["group"].emplace_back(serial_ % 7);
    }
    if (attempt([&](const Monitor& monitor) {
          only_new ? index_.add(batch, monitor) : index_.upsert(batch, monitor);
        })) {
      items_ = std::move(after);
    }
  }

  void remove() {
    const auto keys = draw_keys([&](std::int64_t key) { return items_.contains(key); });
    if (attempt([&](const Monitor& monitor) { index_.remove(ids_of(keys), monitor); })) {
      for (const std::int64_t key : keys) {
        items_.erase(key);
      }
    }
  }

  // The fault is in the last row, and is found after the old items have made way.
  void fail_a_batch() {
    const std::string before = index_.to_bytes();
    auto keys = draw_keys([&](std::int64_t key) { return items_.contains(key); });
    keys.insert(keys.end(), {-1, -2});
    const std::vector<float> values = random_values(keys.size() * kDim, random_);
    std::vector<Value> groups(keys.size(), std::int64_t{99});
    groups.back() = std::string("no number");
    EXPECT_THROW(index_.upsert({{values, kDim}, ids_of(keys), {{"group", groups}}}), TypeError);
    EXPECT_THROW(index_.remove(ids_of(keys)), MissingIdError);
    EXPECT_TRUE(index_.to_bytes() == before);
  }

  [[nodiscard]] double distance(const std::vector<float>& a, const std::vector<float>& b) const {
    if (metric_ == Metric::l2) {
      return reference::l2(a.data(), b.data(), kDim);
    }
    return 1 - (metric_ == Metric::ip ? reference::dot(a.data(), b.data(), kDim)
                                      : reference::cosine(a.data(), b.data(), kDim));
  }

  void verify_searches() {
    const std::vector<float> query = random_values(kDim, random_);
    const bool filtered = random_.below(3) == 0;
    std::vector<double> truth;
    for (const auto& [key, item] : items_) {
      if (!filtered || item.serial % 7 < 3) {
        truth.push_back(distance(query, item.vector));
      }
    }
    std::ranges::sort(truth);
    SearchOptions options{.k = random_.below(4) == 0 ? kIds : 5};
    if (filtered) {
      options.where = Filter{Filter::Op::lt, "group", {3.0}};
    }
    for (const bool exact : {true, false}) {
      options.exact = exact;
      const Result result = index_.search(query, options);
      const std::size_t count = result.distances.size();
      ASSERT_EQ(count, std::min(options.k, truth.size()));
      for (std::size_t i = 0; i < count; ++i) {
        const float given = result.distances[i];
        ASSERT_NEAR(given, distance(query, items_.at(key_at(result.ids, i)).vector), 1e-5);
        if (exact) {
          ASSERT_NEAR(given, truth[i], 1e-5);
        } else if (options.k != kIds) {
          hits_ += given < truth[count - 1] + 1e-5 ? 1 : 0;
          ++wanted_;
        }
      }
    }
  }

  Random random_;
  Metric metric_;
  bool strings_;
  ScratchFolder folder_;
  Index index_;
  std::map<std::int64_t, Item> items_;
  std::int64_t serial_ = 0;
  std::size_t hits_ = 0;
  std::size_t wanted_ = 0;
};

TEST(UpdateModel, AnIndexBehavesLikeAMap) {
  const std::array<GraphOptions, 4> graphs{
      Hnsw{.degree = 8, .build_beam = 24}, Hnsw{.degree = 4, .build_beam = 2},
      Vamana{.degree = 8, .build_beam = 16, .groups = "group", .blockers = 2}, Flat{}};
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Model model(seed, graphs[seed % 4]);
    for (int step = 0; step < 150; ++step) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", step " << step);
      model.step();
      ASSERT_NO_FATAL_FAILURE(model.verify());
    }
    EXPECT_GT(model.interruptions, 0) << seed;
    EXPECT_GE(model.recall(), seed % 4 == 1 ? 0.5 : 0.95) << seed;
  }
}

}  // namespace
}  // namespace unalike::test
