#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace costate::detail::matrix {

/// The one `T` of the process that `matches`, for as long as anything holds it. So a product in a
/// loop has one block, one workspace and one copy of its data, and equal steps are seen to be
/// equal.
template <class T, class Matches, class Make>
[[nodiscard]] std::shared_ptr<const T> interned(std::uint64_t hash, Matches matches, Make make) {
  static std::mutex mutex;
  static std::unordered_multimap<std::uint64_t, std::weak_ptr<const T>> known;
  static std::size_t size_to_tidy_at = 0;

  const std::scoped_lock lock(mutex);
  for (auto [at, end] = known.equal_range(hash); at != end; ++at) {
    if (std::shared_ptr<const T> found = at->second.lock(); found && matches(*found)) return found;
  }
  if (known.size() >= size_to_tidy_at) {
    std::erase_if(known, [](const auto& entry) { return entry.second.expired(); });
    size_to_tidy_at = 2 * known.size() + 16;
  }
  std::shared_ptr<const T> made = make();
  known.emplace(hash, made);
  return made;
}

}  // namespace costate::detail::matrix
