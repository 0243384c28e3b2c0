#include "exec/loops/families.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>

namespace costate::detail {
namespace {

/// Neighbours with one signature.
struct Run {
  std::uint32_t family;
  std::uint32_t first;
  std::uint32_t length;
};

/// Gives each very short run the family of a long run nearby, if that family is much the larger.
void adopt_odd_runs(std::vector<Run>& runs, std::span<const std::size_t> sizes, std::size_t width) {
  constexpr std::size_t longest_odd_stretch = 3;
  const std::vector<Run> original = runs;
  const auto adopt_from = [&](std::size_t host, std::ptrdiff_t direction) {
    std::size_t adopted = 0;
    for (std::size_t k = host + direction; k < runs.size(); k += direction) {
      adopted += original[k].length;
      const bool is_minor = 3 * sizes[original[k].family] <= sizes[original[host].family];
      if (adopted > longest_odd_stretch || !is_minor) return;
      runs[k].family = original[host].family;
    }
  };
  for (std::size_t host = 0; host < runs.size(); ++host) {
    if (2 * original[host].length < width) continue;
    adopt_from(host, -1);
    adopt_from(host, +1);
  }
}

/// The rows of a grid differ in what they border on, but come in runs, where the statements of
/// one loop take turns. Kept apart, they would split each later sweep further.
void join_rows(std::vector<Run>& runs, std::size_t family_count) {
  constexpr std::size_t shortest_row = 3;
  std::vector<std::size_t> sizes(family_count);
  std::vector<std::size_t> stretches(family_count);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    sizes[runs[k].family] += runs[k].length;
    if (k == 0 || runs[k - 1].family != runs[k].family) ++stretches[runs[k].family];
  }
  std::optional<std::uint32_t> joined;
  for (Run& run : runs) {
    if (sizes[run.family] < shortest_row * stretches[run.family]) continue;
    if (!joined) joined = run.family;
    run.family = *joined;
  }
}

}  // namespace

std::vector<std::vector<std::uint32_t>> split_into_families(
    std::span<const std::uint64_t> signatures, std::size_t width) {
  std::unordered_map<std::uint64_t, std::uint32_t> family_of;
  std::vector<Run> runs;
  for (std::uint32_t k = 0; k < signatures.size(); ++k) {
    if (k == 0 || signatures[k] != signatures[k - 1]) {
      runs.push_back({family_of.try_emplace(signatures[k], family_of.size()).first->second, k, 0});
    }
    ++runs.back().length;
  }
  const auto count_members = [&] {
    std::vector<std::size_t> sizes(family_of.size());
    for (const Run& run : runs) sizes[run.family] += run.length;
    return sizes;
  };
  adopt_odd_runs(runs, count_members(), width);
  join_rows(runs, family_of.size());

  const std::vector<std::size_t> sizes = count_members();
  const std::size_t largest = std::ranges::max(sizes);
  const std::size_t pool = sizes.size();
  // A few stragglers would cost their own loop now, and a gather in each loop that reads them.
  const bool has_only_stragglers = largest >= 2 * width && signatures.size() - largest <= width / 2;
  std::vector<std::vector<std::uint32_t>> families(sizes.size() + 1);
  for (const Run& run : runs) {
    const bool is_small = 2 * sizes[run.family] <= width || 8 * sizes[run.family] < largest;
    auto& members = families[is_small || has_only_stragglers ? pool : run.family];
    for (std::uint32_t k = 0; k < run.length; ++k) members.push_back(run.first + k);
  }
  std::erase_if(families, [](const auto& members) { return members.empty(); });
  return families;
}

}  // namespace costate::detail
