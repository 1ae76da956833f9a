#include "graphs/layered/graph_stream.h"
#include "graphs/layered/layered_builder.h"

namespace unalike {
namespace {

LayeredSettings settings_of(const GraphOptions& graph) {
  return {std::get<Hnsw>(graph).degree, std::get<Hnsw>(graph).build_beam};
}

std::unique_ptr<CandidateStream> open_stream(const Query& query, const StopCondition& stop) {
  return std::make_unique<GraphStream>(query, stop);
}

}  // namespace

const GraphKind& descriptor(const Hnsw& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "hnsw",
      .open_stream = open_stream,
      .make_updater =
          [] {
            return LayeredBuilder::make(
                [](const Contents& contents) { return settings_of(contents.options.graph); });
          },
      .layer_degree = [](const GraphOptions& graph) { return settings_of(graph).degree; },
      .validate_options = [](const GraphOptions& graph) { settings_of(graph).validate(); },
  };
  return kKind;
}

}  // namespace unalike
