#include "exec/elements/term_cones.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>

#include "exec/loops/tape_structure.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// Fewer terms would not repay a loop of their own.
constexpr Index fewest_terms = 32;
/// The most summands that one trip of a loop is taken to have.
constexpr Index widest_element = 32;
/// A step with so many readers is taken to be read from everywhere.
constexpr std::uint16_t most_readers = std::numeric_limits<std::uint16_t>::max();

}  // namespace

TermCones::TermCones(const TapeData& tape)
    : tape_(tape), reader_counts_(tape.steps.size()), term_counts_(tape.steps.size()) {
  count_readers();
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    if (!is_addition(step.op) || reader_counts_[j] == 0) continue;
    const int before = chain_operand(step);
    term_counts_[j] = before < 0 ? 2 : term_counts_[step.operands[before].index()] + 1;
  }
}

/// Steps that no output or guard needs do not count as readers.
void TermCones::count_readers() {
  const auto read = [&](Ref operand) {
    if (operand.is(Source::step) && reader_counts_[operand.index()] < most_readers)
      ++reader_counts_[operand.index()];
  };
  for (const Ref output : tape_.outputs) read(output);
  for (const Guard guard : tape_.guards) read(guard.condition);
  for (std::size_t j = tape_.steps.size(); j-- > 0;) {
    if (reader_counts_[j] > 0) std::ranges::for_each(tape_.operands(tape_.steps[j]), read);
  }
}

int TermCones::chain_operand(const Step& step) const {
  const auto terms = [&](Ref x) {
    return x.is(Source::step) && reader_counts_[x.index()] == 1 ? term_counts_[x.index()] : 0;
  };
  const Index left = terms(step.operands[0]);
  const Index right = terms(step.operands[1]);
  if (left == 0 && right == 0) return -1;
  return left >= right ? 0 : 1;
}

std::vector<Index> TermCones::longest_sums(std::size_t most) const {
  std::vector<std::pair<Index, Index>> sums;  // the length of each on the tape, and its top
  std::vector<bool> is_link(tape_.steps.size());
  for (auto top = static_cast<Index>(tape_.steps.size()); top-- > 0;) {
    if (term_counts_[top] < fewest_terms || is_link[top]) continue;
    Index first = top;
    for (int k = 0; (k = chain_operand(tape_.steps[first])) >= 0; is_link[first] = true)
      first = tape_.steps[first].operands[k].index();
    sums.emplace_back(top - first, top);
  }
  std::ranges::sort(sums, std::greater());
  std::vector<Index> tops(std::min(most, sums.size()));
  for (std::size_t k = 0; k < tops.size(); ++k) tops[k] = sums[k].second;
  std::ranges::sort(tops, std::greater());
  return tops;
}

std::vector<Summand> TermCones::terms_of(Index top) const {
  std::vector<Summand> summands;
  summands.reserve(term_counts_[top]);
  bool is_negated = false;
  for (Index link = top;;) {
    const Step& step = tape_.steps[link];
    const int before = chain_operand(step);
    const auto negates = [&](int k) { return is_negated != (k == 1 && step.op == Op::subtract); };
    for (const int k : {1, 0}) {
      const auto role = negates(k) ? Summand::Role::subtracted : Summand::Role::added;
      if (k != before) summands.push_back({role, step.operands[k], link});
    }
    if (before < 0) break;
    is_negated = negates(before);
    link = step.operands[before].index();
  }
  std::ranges::reverse(summands);
  return summands;
}

/// A guard is checked only at the end of its sum. So those before a structured step stay outside:
/// if that step then fails, they must be known to name the real cause.
void TermCones::add_guards(std::vector<Summand>& summands,
                           const std::vector<bool>& is_guard_taken) const {
  if (tape_.guards.empty()) return;
  const std::size_t term_count = summands.size();
  const Index top = summands.back().position;
  Index first = top;
  while (first > summands[0].position && tape_.steps[first].op != Op::call) --first;
  for (Index k = 0; k < tape_.guards.size(); ++k) {
    const Ref condition = tape_.guards[k].condition;
    if (is_guard_taken[k] || !condition.is(Source::step)) continue;
    if (condition.index() > first && condition.index() < top)
      summands.push_back({Summand::Role::guard, condition, condition.index(), k});
  }
  if (summands.size() > term_count) std::ranges::stable_sort(summands, {}, &Summand::position);
}

ScratchVector<Index> TermCones::follow_cones(Index top, std::span<const Summand> summands) {
  cones_.resize(tape_.steps.size());
  Index earliest = top;
  const auto read = [&](Ref operand, Index first, Index last) {
    if (!operand.is(Source::step)) return;
    Cone& cone = cones_[operand.index()];
    cone.first = cone.readings == 0 ? first : std::min(cone.first, first);
    cone.last = cone.readings == 0 ? last : std::max(cone.last, last);
    if (cone.readings < most_readers - 1) ++cone.readings;
    earliest = std::min(earliest, operand.index());
  };
  for (Index k = 0; k < summands.size(); ++k) read(summands[k].value, k, k);

  ScratchVector<Index> steps;
  steps.reserve(top);
  for (Index j = top; j-- > earliest;) {
    Cone& cone = cones_[j];
    const std::uint16_t readings = std::exchange(cone.readings, 0);
    if (readings == 0 || readings != reader_counts_[j]) continue;
    const Step& step = tape_.steps[j];
    if (!is_elementary(step.op) || cone.last - cone.first >= widest_element) continue;
    steps.push_back(j);
    for (const Ref operand : tape_.operands(step)) read(operand, cone.first, cone.last);
  }
  return steps;
}

/// Summands belong together if they share a step of their own trip: one that was computed after the
/// summand before them. A value that each trip hands to the next would join all, and joins none.
std::vector<Index> TermCones::element_starts(std::span<const Summand> summands,
                                             std::span<const Index> steps) const {
  std::vector<Index> reach(summands.size());
  for (const Index j : steps) {
    const Cone& cone = cones_[j];
    if (cone.first != cone.last && (cone.first == 0 || j > summands[cone.first - 1].position))
      reach[cone.first] = std::max(reach[cone.first], cone.last);
  }
  std::vector<Index> starts;
  for (Index first = 0, last = 0; first < summands.size(); first = ++last) {
    for (Index k = first; k <= last; ++k) last = std::max(last, reach[k]);
    const Index last_start = last - first < widest_element ? first : last;
    for (Index k = first; k <= last_start; ++k) starts.push_back(k);
  }
  starts.push_back(static_cast<Index>(summands.size()));
  return starts;
}

CutSum TermCones::cut(Index top, const std::vector<bool>& is_guard_taken) {
  CutSum sum{.summands = terms_of(top)};
  add_guards(sum.summands, is_guard_taken);
  ScratchVector<Index> steps = follow_cones(top, sum.summands);
  sum.summand_starts = element_starts(sum.summands, steps);

  std::vector<Index> element_of(sum.summands.size());
  for (Index element = 0; element < sum.element_count(); ++element) {
    std::fill(element_of.begin() + sum.summand_starts[element],
              element_of.begin() + sum.summand_starts[element + 1], element);
  }
  std::erase_if(steps,
                [&](Index j) { return element_of[cones_[j].first] != element_of[cones_[j].last]; });

  // A counting sort. Each start begins as the end, and moves down as the steps go in.
  sum.step_starts.resize(sum.element_count() + 1);
  for (const Index j : steps) ++sum.step_starts[element_of[cones_[j].first]];
  std::partial_sum(sum.step_starts.begin(), sum.step_starts.end(), sum.step_starts.begin());
  sum.steps.resize(steps.size());
  for (const Index j : steps) sum.steps[--sum.step_starts[element_of[cones_[j].first]]] = j;
  return sum;
}

}  // namespace costate::detail
