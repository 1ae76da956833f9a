#pragma once

#include <functional>
#include <optional>

#include "stream/code_scan.h"
#include "stream/reranking_stream.h"

namespace unalike {

// The exact stream: a scan of the codes, and full distances for the items that may come next.
// The index must not be empty.
class ScanStream : public RerankingStream {
 public:
  explicit ScanStream(const Query& query) : RerankingStream(query) {}

  [[nodiscard]] bool exact() const override { return true; }

 protected:
  bool draw(std::size_t count, std::vector<Slot>& out) override;
  void draw_rivals(float key, std::vector<Slot>& out) override;

  // Scans now, over only the items that `wanted` accepts. Otherwise the first draw scans them all.
  void scan(const std::function<bool(Slot)>& wanted) { scan_.emplace(query(), probe(), wanted); }
  [[nodiscard]] bool scanned() const { return scan_.has_value(); }

 private:
  // Appends up to `count` items whose bound is at most `key`. False if none is left at all.
  bool draw_up_to(std::size_t count, float key, std::vector<Slot>& out);

  std::optional<CodeScan> scan_;
};

}  // namespace unalike
