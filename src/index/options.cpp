#include "index/options.h"

#include "graphs/validation.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

void validate_threads(std::size_t threads) {
  require_range("threads", threads, 0, limits::threads);
}

void validate_options(const IndexOptions& options) {
  require_range("the dimension", options.dim, 1, limits::dim);
  if (options.metric > Metric::ip) {
    fail("the metric must be l2, cosine or ip");
  }
  validate_threads(options.threads);
  validate_graph_options(options);
}

}  // namespace unalike
