#include "exec/loops/families.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "exec/loops/numbering.hpp"

namespace costate::detail {
namespace {

class FamilyFinder {
 public:
  FamilyFinder(std::span<const NodeId> clusters, const TaskGraph& tasks, const TaskWriter& writer,
               std::size_t width)
      : clusters_(clusters), tasks_(tasks), writer_(writer), width_(width) {
    Numbering<std::uint32_t> signatures;
    std::vector<std::uint32_t> signature;
    for (std::uint32_t k = 0; k < clusters.size(); ++k) {
      write_signature(clusters[k], signature);
      if (k == 0 || !std::ranges::equal(signature, signatures[runs_.back().family])) {
        const auto [family, is_new] = signatures.add(signature);
        if (is_new) examples_.push_back(clusters[k]);
        runs_.push_back({family, k, 0});
      }
      ++runs_.back().length;
    }
  }

  /// Gives each minor family to the major one that reads most of the same arrays.
  void adopt_by_likeness() {
    constexpr std::size_t most_hosts = 16;  // It bounds the search, which is quadratic.
    const std::vector<std::size_t> sizes = count_members();
    const std::size_t largest = std::ranges::max(sizes);
    std::vector<std::uint32_t> adopters(sizes.size());
    std::iota(adopters.begin(), adopters.end(), 0);
    std::vector<std::uint32_t> hosts = adopters;
    std::erase_if(hosts, [&](std::uint32_t family) { return is_minor(sizes[family], largest); });
    if (hosts.size() > most_hosts) return;

    for (std::uint32_t family = 0; family < sizes.size(); ++family) {
      if (!is_minor(sizes[family], largest)) continue;
      const auto shared_with = [&](std::uint32_t host) { return shared_sources(family, host); };
      const std::uint32_t host = *std::ranges::max_element(hosts, {}, shared_with);
      if (2 * shared_with(host) > tasks_.leaves(examples_[family]).size()) adopters[family] = host;
    }
    for (Run& run : runs_) run.family = adopters[run.family];
  }

  /// Gives each very short run the family of a long run nearby, if that family is much the larger.
  void adopt_odd_runs() {
    constexpr std::size_t longest_odd_stretch = 3;  // the halo of a stencil of seven points
    const std::vector<std::size_t> sizes = count_members();
    const std::vector<Run> original = runs_;
    const auto adopt_from = [&](std::size_t host, std::ptrdiff_t direction) {
      std::size_t adopted = 0;
      for (std::size_t k = host + direction; k < runs_.size(); k += direction) {
        adopted += original[k].length;
        if (adopted > longest_odd_stretch) return;
        if (!is_minor(sizes[original[k].family], sizes[original[host].family])) return;
        runs_[k].family = original[host].family;
      }
    };
    for (std::size_t host = 0; host < runs_.size(); ++host) {
      if (2 * original[host].length < width_) continue;
      adopt_from(host, -1);
      adopt_from(host, +1);
    }
  }

  /// Joins the families whose members come in long runs. Different statements of one loop body
  /// alternate on the tape, so their runs are short. Long runs are rather the rows of one grid,
  /// which differ only in the arrays that their neighbours are in. As separate loops they would
  /// write separate arrays, and so split the next sweep over the grid into still more families.
  void join_rows() {
    constexpr std::size_t shortest_row = 3;  // A body often has a statement twice running.
    const std::vector<std::size_t> sizes = count_members();
    std::vector<std::size_t> stretches(sizes.size());
    for (std::size_t k = 0; k < runs_.size(); ++k) {
      if (k == 0 || runs_[k - 1].family != runs_[k].family) ++stretches[runs_[k].family];
    }
    std::optional<std::uint32_t> joined;
    for (Run& run : runs_) {
      if (sizes[run.family] < shortest_row * stretches[run.family]) continue;
      if (!joined) joined = run.family;
      run.family = *joined;
    }
  }

  [[nodiscard]] std::vector<std::vector<NodeId>> families() const {
    const std::vector<std::size_t> sizes = count_members();
    const std::size_t largest = std::ranges::max(sizes);
    // A few stragglers would cost their own loop now, and a gather in each loop that reads them.
    if (largest >= 2 * width_ && 2 * (clusters_.size() - largest) <= width_)
      return {std::vector(clusters_.begin(), clusters_.end())};

    const std::size_t pool = sizes.size();
    std::vector<std::vector<NodeId>> families(sizes.size() + 1);
    for (const Run& run : runs_) {
      const bool is_small =
          2 * sizes[run.family] <= width_ || is_negligible(sizes[run.family], largest);
      std::vector<NodeId>& members = families[is_small ? pool : run.family];
      const auto added = clusters_.subspan(run.first, run.length);
      members.insert(members.end(), added.begin(), added.end());
    }
    std::erase_if(families, [](const auto& members) { return members.empty(); });
    return families;
  }

 private:
  /// Neighbours with one signature.
  struct Run {
    std::uint32_t family;
    std::uint32_t first;
    std::uint32_t length;
  };

  /// Statements of one loop are about equally many. A third as many are the border of a grid.
  static bool is_minor(std::size_t size, std::size_t other) { return 3 * size <= other; }
  /// An eighth as many cost little however they are packed.
  static bool is_negligible(std::size_t size, std::size_t other) { return 8 * size < other; }

  /// The cluster's role, and the array of each of its leaves.
  void write_signature(NodeId cluster, std::vector<std::uint32_t>& signature) const {
    const std::span<const NodeId> leaves = tasks_.leaves(cluster);
    signature.resize(1 + leaves.size());
    signature[0] = tasks_.role(cluster);
    for (std::size_t k = 0; k < leaves.size(); ++k) signature[1 + k] = writer_.source_of(leaves[k]);
  }

  [[nodiscard]] std::size_t shared_sources(std::uint32_t one, std::uint32_t other) const {
    const auto ones = tasks_.leaves(examples_[one]);
    const auto others = tasks_.leaves(examples_[other]);
    std::size_t count = 0;
    for (std::size_t k = 0; k < ones.size(); ++k) {
      if (writer_.source_of(ones[k]) == writer_.source_of(others[k])) ++count;
    }
    return count;
  }

  [[nodiscard]] std::vector<std::size_t> count_members() const {
    std::vector<std::size_t> sizes(examples_.size());
    for (const Run& run : runs_) sizes[run.family] += run.length;
    return sizes;
  }

  std::span<const NodeId> clusters_;
  const TaskGraph& tasks_;
  const TaskWriter& writer_;
  std::size_t width_;
  std::vector<Run> runs_;
  std::vector<NodeId> examples_;  ///< The first cluster of each family.
};

}  // namespace

std::vector<std::vector<NodeId>> split_into_families(std::span<const NodeId> clusters,
                                                     const TaskGraph& tasks,
                                                     const TaskWriter& writer, std::size_t width) {
  FamilyFinder finder(clusters, tasks, writer, width);
  finder.adopt_by_likeness();
  finder.adopt_odd_runs();
  finder.join_rows();
  return finder.families();
}

}  // namespace costate::detail
