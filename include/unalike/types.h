// The vocabulary of the library: metrics, vectors, ids, errors and control of long calls.
//
// Every function reports a bad argument with std::invalid_argument (or TypeError, derived from
// it), disk trouble with std::system_error, and changes nothing when it throws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace unalike {

enum class Metric : std::uint8_t {
  l2,      // Euclidean distance, not squared
  cosine,  // 1 - cos
  ip,      // 1 - dot product
};

// Borrowed row-major vectors. They must not change during the call that takes them.
struct VectorsView {
  std::span<const float> values;
  std::size_t dim = 0;

  [[nodiscard]] std::size_t rows() const { return dim == 0 ? 0 : values.size() / dim; }
  [[nodiscard]] std::span<const float> row(std::size_t i) const {
    return values.subspan(i * dim, dim);
  }
};

using IntegerIds = std::vector<std::int64_t>;
using StringIds = std::vector<std::string>;
// An index holds one kind of id, fixed by its first item. An empty list fits either kind.
using Ids = std::variant<IntegerIds, StringIds>;

// A value of the wrong kind, such as a string id for an index of integer ids.
class TypeError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

class MissingIdError : public std::out_of_range {
 public:
  using std::out_of_range::out_of_range;
};

// A file that is damaged, is not ours, or needs a newer release.
class FileFormatError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Hooks into a long call. Both run on the calling thread only, and may throw to stop the call:
// the exception reaches the caller and nothing is changed.
struct Monitor {
  std::function<void()> poll = {};  // called many times a second, so it must be cheap
  std::function<void(std::string_view stage, std::size_t done, std::size_t total)> progress = {};
};

// The distance kernels in use: "avx512", "avx2", "neon" or "portable". The environment variable
// UNALIKE_KERNELS, read once, picks another set that the CPU supports.
[[nodiscard]] std::string_view kernel_name();

}  // namespace unalike
