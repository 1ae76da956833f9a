// Lets the module load while these parts of the engine are unwritten. Real definitions win.
#include <stdexcept>

#include "unalike/diversify.h"

namespace unalike {

[[noreturn]] static void pending() { throw std::logic_error("not implemented yet"); }

[[gnu::weak]] void Index::save(const std::filesystem::path&, const Monitor&) const { pending(); }
[[gnu::weak]] Index Index::open(const std::filesystem::path&, const OpenOptions&) { pending(); }
[[gnu::weak]] std::string Index::to_bytes() const { pending(); }
[[gnu::weak]] Index Index::from_bytes(std::string_view, std::size_t) { pending(); }
[[gnu::weak]] void Index::check(const Monitor&) const { pending(); }
[[gnu::weak]] Result diversify(std::span<const float>, const Batch&, Metric, const SearchOptions&) {
  pending();
}
[[gnu::weak]] Result diversify_from(std::span<const float>, const Fetch&, Metric,
                                    const SearchOptions&, const SourceOptions&) {
  pending();
}

}  // namespace unalike
