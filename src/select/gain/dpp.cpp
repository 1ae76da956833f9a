// DPP: the greedy set of a determinantal point process, by the incremental Cholesky factors of
// "Fast Greedy MAP Inference for Determinantal Point Process to Improve Recommendation Diversity"
// (Chen, Zhang and Zhou). An item's factors are brought up to date only when it leads.
#include <cmath>
#include <limits>

#include "select/gain/point.h"
#include "select/gain/trade_off.h"

namespace unalike {
namespace {

// An item with less variance left is in the span of the chosen ones, up to float32 rounding.
constexpr double kLeastVariance = 1e-5;

// An item's gain is the logarithm of what it multiplies the determinant by: its squared quality,
// exp(exponent), times its variance that the chosen items do not explain.
class Determinant final : public Gains {
 public:
  Determinant(const Feed& feed, const VectorStore& vectors, std::span<const Candidate> pool,
              std::vector<double> exponents, std::span<const Slot> chosen)
      : stats_(feed.stats()),
        vectors_(vectors),
        pool_(pool),
        exponents_(std::move(exponents)),
        row_of_(pool.size(), kNoSlot) {
    if (vectors.metric == Metric::l2) {
      double sum = 0;
      for (const Candidate& item : pool) {
        sum += vectors.key(vectors.origin(pool[0].slot), item.slot);
      }
      stats_.pair_distances += pool.size();
      squared_width_ = sum > 0 ? sum / static_cast<double>(pool.size()) : 1;
    }
    for (const Slot slot : chosen) {
      Row row{point_of(vectors, slot)};
      catch_up(row);
      extend_basis(slot, std::move(row));
    }
  }

  [[nodiscard]] double upper_bound(std::size_t place) override { return exponents_[place]; }

  [[nodiscard]] double gain(std::size_t place) override {
    const double variance = current_row(place).variance;
    return variance > kLeastVariance ? exponents_[place] + std::log(variance)
                                     : -std::numeric_limits<double>::infinity();
  }

  void take(std::size_t place) override {
    extend_basis(pool_[place].slot, std::move(current_row(place)));
  }

 private:
  // An item's row of the Cholesky factor, as far as it is known.
  struct Row {
    Origin point;
    double variance = 1;
    std::vector<double> factors = {};
  };
  struct Pivot {
    Slot slot;
    Row row;
    double inverse_deviation;
  };

  // The cosine, or under l2 a Gaussian as wide as the pool.
  [[nodiscard]] double kernel(Origin point, const Pivot& pivot) const {
    if (vectors_.metric == Metric::cosine) {
      return 1 - double{vectors_.key(point, pivot.slot)} / 2;
    }
    if (vectors_.metric == Metric::l2) {
      return std::exp(-vectors_.key(point, pivot.slot) / squared_width_);
    }
    const Origin other = pivot.row.point;
    const bool directed = point.factor != 0 && other.factor != 0;
    return directed ? 1 - double{vectors_.squared_chord(point, other)} / 2 : 0;
  }

  void catch_up(Row& row) {
    constexpr std::size_t kUsualLength = 16;  // saves most rows from growing
    row.factors.reserve(kUsualLength);
    while (row.factors.size() < basis_.size() && row.variance > kLeastVariance) {
      const Pivot& pivot = basis_[row.factors.size()];
      double factor = kernel(row.point, pivot);
      for (std::size_t i = 0; i < row.factors.size(); ++i) {
        factor -= row.factors[i] * pivot.row.factors[i];
      }
      factor *= pivot.inverse_deviation;
      row.factors.push_back(factor);
      row.variance -= factor * factor;
      ++stats_.pair_distances;
    }
  }

  Row& current_row(std::size_t place) {
    if (row_of_[place] == kNoSlot) {
      row_of_[place] = static_cast<Slot>(rows_.size());
      rows_.push_back({point_of(vectors_, pool_[place].slot)});
    }
    catch_up(rows_[row_of_[place]]);
    return rows_[row_of_[place]];
  }

  void extend_basis(Slot slot, Row row) {
    if (const double variance = row.variance; variance > kLeastVariance) {
      basis_.push_back({slot, std::move(row), 1 / std::sqrt(variance)});
    }
  }

  Stats& stats_;
  const VectorStore& vectors_;
  std::span<const Candidate> pool_;
  std::vector<double> exponents_;
  double squared_width_ = 1;
  std::vector<Slot> row_of_;  // each item's place in rows_, once it has led
  std::vector<Row> rows_;
  std::vector<Pivot> basis_;
};

class DppObjective final : public TradeOff {
 public:
  using TradeOff::TradeOff;

 private:
  [[nodiscard]] std::unique_ptr<Gains> gains_of(Round round) const override {
    return std::make_unique<Determinant>(round.feed, round.vectors, round.pool,
                                         std::move(round.exponents), round.chosen);
  }
};

}  // namespace

template <>
std::unique_ptr<Objective> objective_of(const DPP& rule, const Problem& problem) {
  return std::make_unique<DppObjective>("DPP", rule.relevance, rule.candidates, problem);
}

}  // namespace unalike
