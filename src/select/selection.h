// What every selector works from and answers with. A selector sees a stream, pair tests and group
// labels, and nothing of graphs or files.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "constraints/conflicts.h"
#include "stream/stream.h"
#include "unalike/search.h"

namespace unalike {

struct GroupCap {
  const Column* column;
  std::size_t at_most;
};

struct HardRules {
  std::vector<std::unique_ptr<ConflictTest>> apart;
  std::vector<GroupCap> caps;
  std::vector<Slot> shown;  // count as chosen; the stream does not hold them

  [[nodiscard]] bool empty() const { return apart.empty() && caps.empty(); }
};

struct Selection {
  std::vector<Candidate> items;
  Status status = Status::optimal;
  std::optional<Reason> reason = {};
  std::optional<double> gap = {};
};

[[nodiscard]] inline double sum_of_distances(std::span<const Candidate> items) {
  double sum = 0;
  for (const Candidate& item : items) {
    sum += item.distance;
  }
  return sum;
}

}  // namespace unalike
