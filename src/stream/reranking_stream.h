#pragma once

#include <vector>

#include "store/probe.h"
#include "store/query_distance.h"
#include "stream/query.h"
#include "stream/stream.h"

namespace unalike {

// Turns a source whose order comes from codes into a stream at full precision. An item is handed
// out only once every rival that the codes cannot rule out has been measured too.
class RerankingStream : public CandidateStream {
 public:
  void pull(std::size_t count, std::vector<Candidate>& out) override;
  void skip(const FullGroups& groups) override { full_ = &groups; }
  [[nodiscard]] bool knows_all_groups() const override { return true; }

 protected:
  explicit RerankingStream(const Query& query);

  // Appends up to `count` wanted items, roughly the nearest left. False if the source has run dry.
  virtual bool draw(std::size_t count, std::vector<Slot>& out) = 0;
  // Appends the wanted items left whose exact key may be `key` or less.
  virtual void draw_rivals(float key, std::vector<Slot>& out) = 0;

  [[nodiscard]] const Query& query() const { return query_; }
  [[nodiscard]] const Probe& probe() const { return probe_; }
  [[nodiscard]] const FullGroups* full_groups() const { return full_; }
  // Whether the item's group is full, given that its exact key is at least `key`.
  [[nodiscard]] bool past_cutoff(Slot slot, float key) const {
    return full_ != nullptr && key > key_of_distance(probe_.vectors().metric, full_->cutoff(slot));
  }

 private:
  void measure_drawn();

  Query query_;
  Probe probe_;
  QueryDistance distance_;
  const FullGroups* full_ = nullptr;
  std::vector<Slot> drawn_;
  std::vector<Candidate> ready_;  // sorted from next_ on
  std::size_t next_ = 0;
};

}  // namespace unalike
