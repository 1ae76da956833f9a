#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "select/gain/picks.h"

namespace unalike {

// The base of objectives that weigh relevance against diversity within a pool of candidates.
class TradeOff : public Objective {
 public:
  // Throws for a relevance outside 0 to 1.
  TradeOff(std::string_view name, double relevance, std::optional<std::size_t> candidates,
           const Problem& problem);

  [[nodiscard]] Selection select(Feed& feed) const final;
  [[nodiscard]] std::optional<std::size_t> pool_size() const final { return pool_size_; }

 protected:
  // `exponents` are the items' standard scores times the odds relevance / (1 - relevance).
  struct Round {
    const Feed& feed;
    const VectorStore& vectors;
    std::span<const Candidate> pool;  // best first, and not empty
    std::vector<double> exponents;
    std::span<const Slot> chosen;  // valid until an item is taken
  };

  // The pool's gains beside the items chosen so far. The pool and the feed outlive them.
  [[nodiscard]] virtual std::unique_ptr<Gains> gains_of(Round round) const = 0;

 private:
  const Problem& problem_;
  double relevance_;
  std::size_t pool_size_;
};

}  // namespace unalike
