// Cover: the greedy solution of weighted facility location, which is within 1 - 1/e of the best by
// "An analysis of approximations for maximizing submodular set functions" (Nemhauser, Wolsey and
// Fisher).
#include "select/gain/coverage.h"
#include "select/gain/trade_off.h"

namespace unalike {
namespace {

// At a relevance of 0.5, an item one standard deviation nearer weighs e to this power as much.
constexpr double kCoverSteepness = 1.5;

class CoverObjective final : public TradeOff {
 public:
  using TradeOff::TradeOff;

 private:
  [[nodiscard]] std::unique_ptr<Gains> gains_of(Round round) const override {
    Likeness likeness(round.pool, round.vectors, round.feed);
    for (double& exponent : round.exponents) {
      exponent *= kCoverSteepness;
    }
    return std::make_unique<Coverage>(std::move(likeness), 1, round.exponents, round.chosen);
  }
};

}  // namespace

template <>
std::unique_ptr<Objective> objective_of(const Cover& rule, const Problem& problem) {
  return std::make_unique<CoverObjective>("Cover", rule.relevance, rule.candidates, problem);
}

}  // namespace unalike
