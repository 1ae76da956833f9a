#include "select/marginal.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kStepsPerPoll = 1 << 14;
constexpr std::size_t kVisitsPerStep = 8;  // looking at an entry is cheaper than measuring it
constexpr double kRounding = 1e-5;         // covers the error of a float32 distance

double angle_of(double cosine_distance) {
  return std::acos(std::clamp(1 - cosine_distance, -1.0, 1.0));
}

// The best score at an angle of `from` or more to the query, when a chosen item is within `near`.
// By the triangle inequality it is a sinusoid of the angle.
double cosine_bound(double relevance, double from, double near) {
  const double other = 1 - relevance;
  near = std::min(near, std::numbers::pi);
  const double peak = std::atan2(other * std::sin(near), relevance - other * std::cos(near));
  const double angle = std::max(from, std::min(peak, std::numbers::pi - near));
  const double apart = std::min(angle + near, std::numbers::pi);
  return other * (1 - std::cos(apart) + kRounding) - relevance * (1 - std::cos(angle));
}

}  // namespace

MarginalPicker::MarginalPicker(const Feed& feed, const VectorStore& vectors, double relevance,
                               bool ties_by_slot)
    : feed_(feed),
      vectors_(vectors),
      relevance_(relevance),
      ties_by_slot_(ties_by_slot),
      set_(feed.shown()),
      chosen_(feed.shown().members()) {}

void MarginalPicker::add(std::span<const Candidate> items) {
  const auto shown = static_cast<std::uint32_t>(feed_.shown().size());
  for (const Candidate& item : items) {
    entries_.push_back({.item = item, .allowed = shown});  // the feed has tested against those
  }
}

bool MarginalPicker::beats(const Entry& entry, const std::optional<Best>& best) const {
  if (!best || entry.score > best->score) {
    return true;
  }
  return ties_by_slot_ && entry.score == best->score &&
         entry.item.slot < entries_[best->place].item.slot;
}

void MarginalPicker::measure_next(Entry& entry) {
  const float key = vectors_.key(vectors_.origin(chosen_[entry.measured++]), entry.item.slot);
  if (key < entry.key) {
    entry.key = key;
    const double apart = distance_of_key(vectors_.metric, key);
    entry.score = (1 - relevance_) * apart - relevance_ * entry.item.distance;
  }
  ++feed_.stats().pair_distances;
  ++untimed_steps_;
  if (++steps_ % kStepsPerPoll == 0) {
    poll(feed_.monitor());
  }
}

bool MarginalPicker::obeys_rules(Entry& entry) {
  if (feed_.rules().empty() || entry.allowed == chosen_.size()) {
    return true;
  }
  on_trial_.assign(1, entry.item);
  set_.drop_blocked(on_trial_, 0, entry.allowed);
  entry.allowed = static_cast<std::uint32_t>(chosen_.size());
  entry.open = !on_trial_.empty();
  ruled_out_any_ = ruled_out_any_ || !entry.open;
  return entry.open;
}

std::optional<MarginalPicker::Best> MarginalPicker::best() {
  poll(feed_.monitor());
  untimed_steps_ += entries_.size() / kVisitsPerStep;
  const bool by_nearness = chosen_.empty() || relevance_ == 1;
  std::optional<Best> best;
  for (std::size_t place = 0; place < entries_.size(); ++place) {
    Entry& entry = entries_[place];
    if (!entry.open) {
      continue;
    }
    if (by_nearness) {
      entry.score = -entry.item.distance;
    } else {
      entry.score = entry.measured == 0 ? kFar : entry.score;
      while (entry.measured < chosen_.size() && beats(entry, best)) {
        measure_next(entry);
      }
    }
    if (beats(entry, best) && obeys_rules(entry)) {
      best = {place, entry.score};
    }
  }
  return best;
}

void MarginalPicker::take(std::size_t place) {
  Entry& entry = entries_[place];
  entry.open = false;
  taken_.push_back(entry.item);
  chosen_.push_back(entry.item.slot);
  set_.add(entry.item.slot);
}

bool MarginalPicker::out_of_time() {
  if (untimed_steps_ >= kStepsPerPoll && !feed_.out_of_time()) {
    untimed_steps_ = 0;
  }
  return untimed_steps_ >= kStepsPerPoll && !taken_.empty();
}

void MarginalPicker::take_up_to(std::size_t count) {
  while (taken_.size() < count) {
    const std::optional<Best> next = best();
    if (!next) {
      return;
    }
    take(next->place);
  }
}

double MarginalPicker::unseen_bound(double frontier) const {
  if (chosen_.empty() || relevance_ == 1) {
    return -frontier;
  }
  if (vectors_.metric == Metric::ip) {
    return kFar;  // a long enough vector can score anything
  }
  // How near the query a chosen item is known to be: a taken one, or a shown one by way of the
  // first candidate.
  const Entry& first = entries_[0];
  const double leg = first.measured == 0 ? kFar : distance_of_key(vectors_.metric, first.key);
  const double taken =
      taken_.empty() ? kFar : std::min_element(taken_.begin(), taken_.end())->distance;
  if (vectors_.metric == Metric::cosine) {
    const double near =
        std::min(angle_of(taken + kRounding),
                 angle_of(first.item.distance + kRounding) + angle_of(leg + kRounding));
    return cosine_bound(relevance_, angle_of(frontier - kRounding), near);
  }
  const double near = std::min(taken, first.item.distance + leg);
  const double slope = (1 - relevance_) * (1 + kRounding) - relevance_;
  return slope > 0 ? kFar : slope * frontier + (1 - relevance_) * (1 + kRounding) * near;
}

}  // namespace unalike
