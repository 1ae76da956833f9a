#include "graphs/provably_diverse/pair_distance.h"

#include "constraints/conflicts.h"
#include "kernels/reference.h"
#include "support/text.h"

namespace unalike {
namespace {

template <class T>
double distance_between(PointMetric metric, const T* a, const T* b, std::size_t dim) {
  return metric == PointMetric::l2 ? reference::l2(a, b, dim) : 1 - reference::cosine(a, b, dim);
}

}  // namespace

PairDistance::PairDistance(const Contents& contents)
    : vectors_(contents.vectors), metric_(static_cast<PointMetric>(contents.vectors.metric)) {
  const auto& graph = std::get<ProvablyDiverse>(contents.options.graph);
  if (!graph.on) {
    return;
  }
  column_ = &contents.attributes.require(*graph.on, "ProvablyDiverse's `on`");
  metric_ = graph.metric.value_or(PointMetric::l2);
  if (column_->kind != Column::Kind::vector) {
    if (graph.metric && column_->kind != Column::Kind::empty) {
      fail<TypeError>("ProvablyDiverse takes a metric only for vectors, but '", *graph.on,
                      "' holds ", kind_name(column_->kind), "s");
    }
    if (!column_->single_valued()) {
      fail("ProvablyDiverse needs one group an item, but some have several in '", *graph.on, "'");
    }
    return;
  }
  // The rule's own test refuses the values that the metric cannot measure.
  const auto test = apart_test({.min_distance = 0, .on = graph.on, .metric = metric_}, contents);
  for (Slot slot = 0; slot < contents.slots(); ++slot) {
    test->conflicts(slot, {});
  }
  point_dim_ = column_->point_dim();
  Point point;
  for (GroupId group_id = 0; group_id < column_->dictionary.size(); ++group_id) {
    column_->read_point(group_id, point);
    points_.insert(points_.end(), point.begin(), point.end());
  }
}

double PairDistance::operator()(Slot a, Slot b) const {
  if (column_ == nullptr) {
    return distance_between(metric_, vectors_.row(a), vectors_.row(b), vectors_.dim);
  }
  const std::span<const GroupId> first = column_->groups_of(a);
  const std::span<const GroupId> second = column_->groups_of(b);
  if (first.empty() || second.empty()) {
    return of_groups() ? 1 : kUnrelated;
  }
  if (of_groups()) {
    return first[0] == second[0] ? 0 : 1;
  }
  const double* one = &points_[first[0] * point_dim_];
  const double* other = &points_[second[0] * point_dim_];
  return metric_ == PointMetric::haversine ? haversine(one, other)
                                           : distance_between(metric_, one, other, point_dim_);
}

}  // namespace unalike
