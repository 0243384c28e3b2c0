#include "exec/elements/separable_sums.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>

#include "exec/elements/trips.hpp"

namespace costate::detail {
namespace {

/// A sum is taken if its elements are at least one step in so many of the tape, ...
constexpr std::size_t steps_per_taken_step = 32;
/// ... and have so many steps for each operand. With less, moving the operands and their partials
/// in and out costs more than it saves.
constexpr std::size_t fewest_steps_per_operand = 4;
/// The code of more steps than this, with their adjoint, would not stay in the second-level cache.
constexpr std::size_t longest_code = 8192;
/// An element that reads more scattered values has vectors of its own inside, which load better.
constexpr std::size_t most_scattered_readings = 64;
/// Elements too rare to fill two vectors go with the others if they are one step in so many.
constexpr std::size_t steps_per_rare_step = 16;

std::size_t step_count(const LikeElements& kind) {
  return kind.count * (kind.code.steps.size() + 1);
}

/// How many values an element reads that are neither those of the next, nor their neighbours. Two
/// elements are looked at, since one may end a row.
std::size_t scattered_readings(const LikeElements& kind) {
  std::size_t fewest = kind.code.sources.size();
  for (std::size_t element = kind.count / 2; element < kind.count / 2 + 2; ++element) {
    if (element + 1 >= kind.count) return 0;
    const auto own = kind.readings_of(element);
    const auto next = kind.readings_of(element + 1);
    std::vector<Ref> scattered;
    for (std::size_t k = 0; k < own.size(); ++k) {
      const std::int64_t stride = std::int64_t{next[k].index()} - own[k].index();
      if (!own[k].is(Source::constant) && std::abs(stride) > 1) scattered.push_back(own[k]);
    }
    std::ranges::sort(scattered);
    fewest = std::min(fewest, scattered.size() - std::ranges::unique(scattered).size());
  }
  return fewest;
}

/// The common kinds, if all their code has room, and then the rare ones.
std::vector<bool> choose_kinds(std::span<const LikeElements> kinds, std::size_t lanes) {
  std::vector<std::size_t> order(kinds.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return kinds[k].count; });
  const auto is_rare = [&](std::size_t k) { return kinds[k].count < 2 * lanes; };
  std::size_t rare_steps = 0;
  for (const std::size_t k : order) rare_steps += is_rare(k) ? step_count(kinds[k]) : 0;

  std::vector<bool> is_chosen(kinds.size());
  std::size_t code = 0;
  std::size_t steps = 0;
  for (const std::size_t k : order) {
    if (is_rare(k) && steps_per_rare_step * rare_steps > steps) break;
    if (scattered_readings(kinds[k]) > most_scattered_readings) continue;
    code += kinds[k].code.steps.size();
    if (code > longest_code) return is_rare(k) ? is_chosen : std::vector<bool>(kinds.size());
    steps += step_count(kinds[k]);
    is_chosen[k] = true;
  }
  return is_chosen;
}

class Separator {
 public:
  Separator(const TapeData& tape, std::size_t lanes)
      : tape_(tape),
        lanes_(lanes),
        cones_(tape),
        separation_{.is_step_gone = std::vector<bool>(tape.steps.size()),
                    .is_guard_taken = std::vector<bool>(tape.guards.size())} {}

  Separation run() && {
    for (const Index top : cones_.longest_sums(steps_per_taken_step)) {
      if (!separation_.is_step_gone[top]) consider(top);
    }
    std::ranges::reverse(separation_.sums);
    for (Index j = 0; j < tape_.steps.size() && !separation_.sums.empty(); ++j) {
      if (!cones_.is_needed(j)) separation_.is_step_gone[j] = true;
    }
    return std::move(separation_);
  }

 private:
  [[nodiscard]] bool is_good_part(std::size_t steps) const {
    return steps_per_taken_step * steps >= tape_.steps.size();
  }

  [[nodiscard]] bool is_worth_taking(std::span<const LikeElements> kinds,
                                     const std::vector<bool>& is_chosen) const {
    PerRef<std::uint8_t> is_read(tape_);
    std::size_t steps = 0;
    std::size_t operands = 0;
    for (std::size_t k = 0; k < kinds.size(); ++k) {
      if (!is_chosen[k]) continue;
      steps += step_count(kinds[k]);
      for (const Ref ref : kinds[k].readings) {
        if (!ref.is(Source::constant) && std::exchange(is_read[ref], 1) == 0) ++operands;
      }
    }
    return is_good_part(steps) && steps >= fewest_steps_per_operand * operands;
  }

  void consider(Index top) {
    CutSum cut = cones_.cut(top, separation_.is_guard_taken);
    if (!is_good_part(cut.steps.size() + cut.summands.size())) return;
    local_numbers_.resize(tape_.steps.size());
    join_trips(tape_, cut, local_numbers_);
    ElementSorter sorter(tape_, cut, local_numbers_);
    std::vector<std::optional<std::uint32_t>> kind_of(cut.element_count());
    for (std::size_t element = 0; element < kind_of.size(); ++element)
      kind_of[element] = sorter.add(element);
    const std::vector<bool> is_chosen = choose_kinds(sorter.kinds, lanes_);
    if (!is_worth_taking(sorter.kinds, is_chosen)) return;

    SeparableSum& sum = separation_.sums.emplace_back(SeparableSum{top});
    for (std::size_t element = 0; element < kind_of.size(); ++element)
      take(cut, element, kind_of[element] && is_chosen[*kind_of[element]], sum);
    for (std::size_t k = 0; k < is_chosen.size(); ++k) {
      if (is_chosen[k]) sum.kinds.push_back(std::move(sorter.kinds[k]));
    }
  }

  /// Takes the additions of an element's terms, and if it `is_chosen` all the rest of it.
  void take(const CutSum& cut, std::size_t element, bool is_chosen, SeparableSum& sum) {
    for (const Summand& summand : cut.summands_of(element)) {
      if (summand.role == Summand::Role::guard) {
        separation_.is_guard_taken[summand.guard] = is_chosen;
        continue;
      }
      separation_.is_step_gone[summand.position] = true;
      if (!is_chosen)
        sum.other_terms.push_back({summand.value, summand.role == Summand::Role::subtracted});
    }
    if (!is_chosen) return;
    for (const Index j : cut.steps_of(element)) separation_.is_step_gone[j] = true;
  }

  const TapeData& tape_;
  std::size_t lanes_;
  TermCones cones_;
  ScratchVector<Index> local_numbers_;
  Separation separation_;
};

}  // namespace

Separation find_separable_sums(const TapeData& tape, std::size_t lanes) {
  return Separator(tape, lanes).run();
}

}  // namespace costate::detail
