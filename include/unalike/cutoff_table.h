// A table of the pairs that are too close, from "LotusFilter: Fast Diverse Nearest Neighbor Search
// via a Learned Cutoff Table" (Matsui). With it, any engine's ids are thinned out without vectors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "unalike/index.h"
#include "unalike/types.h"

namespace unalike {

struct CutoffOptions {
  // One of the two, as for Apart.
  std::optional<double> min_distance = {};
  std::optional<double> max_similarity = {};
  // True compares every pair. False searches a graph, which is faster for many items but may miss
  // a pair. By default it is exact while that takes no more than some seconds.
  std::optional<bool> exact = {};
  // A table whose pairs would take more is refused before it is allocated.
  std::size_t max_bytes = std::size_t{1} << 30;
  std::size_t threads = 0;  // 0 takes every core. It changes no table.
};

struct CutoffInfo {
  Metric metric = Metric::l2;
  std::optional<double> min_distance = {};
  std::optional<double> max_similarity = {};
  bool exact = false;  // every pair was compared, so none is missing
  std::size_t size = 0;
  std::size_t pairs = 0;
  std::size_t bytes = 0;
};

struct Filtered {
  std::vector<std::size_t> positions;  // in the list given
  std::size_t filled = 0;              // the last so many break the rule
};

// It never changes, so every method is safe from any thread and copies share their memory.
class CutoffTable {
 public:
  // Without ids, rows are numbered from 0. Attributes are ignored.
  [[nodiscard]] static CutoffTable build(const Batch& items, Metric metric,
                                         const CutoffOptions& options, const Monitor& monitor = {});
  // Covers the items that the index holds now.
  [[nodiscard]] static CutoffTable build(const Index& index, const CutoffOptions& options,
                                         const Monitor& monitor = {});

  // Goes down the list and keeps up to k ids, each not too close to those kept before it. `fill`
  // then makes up the number with the first of those left out. Repeats are skipped, and so is -1
  // unless it is an item's id. Throws MissingIdError for any other id that the table lacks.
  [[nodiscard]] Filtered filter(std::span<const std::int64_t> ids, std::size_t k,
                                bool fill = false) const;
  [[nodiscard]] Filtered filter(std::span<const std::string> ids, std::size_t k,
                                bool fill = false) const;

  [[nodiscard]] const CutoffInfo& info() const;

  // Atomic, as Index::save is. `open` reads and verifies the whole file, or throws FileFormatError.
  void save(const std::filesystem::path& path, const Monitor& monitor = {}) const;
  [[nodiscard]] static CutoffTable open(const std::filesystem::path& path);
  [[nodiscard]] std::string to_bytes() const;
  [[nodiscard]] static CutoffTable from_bytes(std::string_view bytes);

  struct Data;

 private:
  explicit CutoffTable(Data data);
  std::shared_ptr<const Data> data_;
};

}  // namespace unalike
