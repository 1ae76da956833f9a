#include "graphs/graph_kind.h"
#include "stream/scan_stream.h"

namespace unalike {
namespace {

std::unique_ptr<CandidateStream> open_stream(const Query& query, const StopCondition& /*stop*/) {
  return std::make_unique<ScanStream>(query);
}

}  // namespace

const GraphKind& descriptor(const Flat& /*graph*/) {
  static constexpr GraphKind kKind{.name_in_files = "flat", .open_stream = open_stream};
  return kKind;
}

}  // namespace unalike
