#include "graphs/fixed/fixed_streams.h"

#include "graphs/almg/labelled_edges.h"
#include "graphs/layered/graph_stream.h"
#include "graphs/lmg/lmg_stream.h"
#include "graphs/navigable/navigable_stream.h"

namespace unalike {
namespace {

// An item costs a walk some ten times what it costs a scan of the codes. A proof that has measured
// one item in this many is given up: most that go so far go on to nearly all.
constexpr std::size_t kProofShare = 64;
// Under a filter, a walk that has cost as much as a scan turns into one.
constexpr std::size_t kFilteredShare = 8;

}  // namespace

std::unique_ptr<CandidateStream> open_fixed_stream(const Query& query, const Reach& reach,
                                                   bool exact) {
  const Contents& contents = query.contents;
  const bool almg = std::holds_alternative<Almg>(contents.options.graph);
  const bool lmg = std::holds_alternative<Lmg>(contents.options.graph);
  if (exact && (almg || lmg)) {
    // Reading the labels of one of Lmg's rows is already a pass over the items.
    return std::make_unique<ScanStream>(query);
  }
  if (almg) {
    return std::make_unique<GraphStream>(query, reach,
                                         std::make_unique<LabelledEdges>(contents.fixed));
  }
  if (lmg) {
    return std::make_unique<LmgStream>(query);
  }
  if (exact) {
    const Reach proof{.gamma = 2, .from_nearest = true};
    return std::make_unique<NavigableStream>(query, proof, contents.slots() / kProofShare);
  }
  return std::make_unique<NavigableStream>(
      query, reach, query.admission.filter ? contents.slots() / kFilteredShare : unlimited);
}

}  // namespace unalike
