#include "exec/loops/tape_structure.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "exec/loops/trees.hpp"

namespace costate::detail {

Readings::Readings(const TapeData& tape) : tape_(tape), entries_(tape) {
  const auto read = [&](Ref operand, bool pins) {
    Entry& entry = entries_[signed_value(operand).ref];
    if (entry.reader_count < most_counted) ++entry.reader_count;
    if (pins) entry.is_pinned = true;
  };
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    Entry& self = entries_[Ref::step(j)];
    if (step.op == Op::negate) {
      self.is_negation = true;
      self.negated = !entries_[step.operands[0]].negated;
      continue;
    }
    if (step.op == Op::multiply || step.op == Op::divide)
      self.negated = entries_[step.operands[0]].negated != entries_[step.operands[1]].negated;
    const bool pins = step.op == Op::call || is_library_function(step.op);
    for (const Ref operand : tape.operands(step)) read(operand, pins);
  }
  for (const Ref output : tape.outputs) read(output, true);
}

SumChains::SumChains(const TapeData& tape, const Readings& readings, bool reassociates)
    : links_(tape.steps.size()) {
  if (!reassociates) return;
  // Of two operands that are chains, the one with more terms goes on.
  ScratchVector<std::uint32_t> term_counts(tape.steps.size());
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    if (!is_addition(tape.steps[j].op)) continue;
    term_counts[j] = 2;
    for (std::uint8_t k = 0; k < 2; ++k) {
      const Ref before = summand(tape.steps[j], k, readings).ref;
      if (!before.is(Source::step) || readings.reader_count(before) != 1) continue;
      if (term_counts[before.index()] < term_counts[j]) continue;
      term_counts[j] = term_counts[before.index()] + 1;
      links_[j].before = k + 1;
    }
    links_[j].is_long = term_counts[j] > longest_short_sum;
  }
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    const Link link = links_[j];
    if (link.chain_operand() < 0) continue;
    if (link.is_top && link.is_long) ++long_sum_count_;
    const SignedRef operand = summand(tape.steps[j], link.chain_operand(), readings);
    Link& before = links_[operand.ref.index()];
    before.is_top = false;
    before.is_long = link.is_long;
    before.negated = link.negated != operand.negated;
  }
}

bool has_staggered_sums(const TapeData& tape, const Readings& readings, const SumChains& chains) {
  // Factorisations of a smaller order were measured to be quicker without wavefronts.
  constexpr std::uint32_t many = 14;
  // Wavefronts change the whole schedule, so at least one addition in so many must gain by them.
  constexpr std::size_t additions_per_staggered = 4;
  if (chains.long_sum_count() < many / 2) return false;
  constexpr int most_counted = std::numeric_limits<std::uint16_t>::max();
  struct Ancestry {
    std::uint32_t generation = 0;  // the most sums on a path to the value
    // Along a chain: the oldest term, and how often a term was older or younger than all before.
    std::uint32_t oldest = 0;
    std::uint16_t records = 0;
    std::uint16_t terms = 2;
  };
  const auto counted = [](int count) {
    return static_cast<std::uint16_t>(count < most_counted ? count : most_counted);
  };
  ScratchVector<Ancestry> steps(tape.steps.size());
  const auto generation = [&](Ref x) {
    return x.is(Source::step) ? steps[x.index()].generation : 0;
  };
  std::size_t additions = 0;
  std::size_t staggered = 0;
  std::set<std::uint32_t> generations;
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    Ancestry& self = steps[j];
    for (const Ref operand : tape.operands(step))
      self.generation = std::max(self.generation, generation(operand));
    if (!is_addition(step.op)) continue;
    ++additions;
    const SumChains::Link link = chains[j];
    if (link.chain_operand() < 0) {
      self.oldest = self.generation;
      continue;
    }
    const Ancestry& before = steps[summand(step, link.chain_operand(), readings).ref.index()];
    const std::uint32_t of_term = generation(step.operands[1 - link.chain_operand()]);
    const bool is_record = of_term < before.oldest || of_term > before.generation;
    self.oldest = std::min(before.oldest, of_term);
    self.records = counted(before.records + (is_record ? 1 : 0));
    self.terms = counted(before.terms + 1);
    if (!link.is_top) continue;
    ++self.generation;
    if (self.records < many || readings.is_pinned(Ref::step(j))) continue;
    staggered += self.terms;
    generations.insert(self.generation);
  }
  return generations.size() >= many && additions_per_staggered * staggered >= additions;
}

}  // namespace costate::detail
