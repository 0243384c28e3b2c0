#include "exec/loops/tape_structure.hpp"

#include <algorithm>
#include <set>

#include "exec/loops/expression_graph.hpp"

namespace costate::detail {

Readings::Readings(const TapeData& tape) : signed_value(tape), reader_count(tape), is_pinned(tape) {
  for (const Source source : {Source::step, Source::input, Source::parameter, Source::constant}) {
    const std::span<SignedRef> values = signed_value.of(source);
    for (std::size_t k = 0; k < values.size(); ++k) values[k].ref = Ref(source, k);
  }
  const auto read = [&](Ref operand, bool pins) {
    const Ref value = signed_value[operand].ref;
    ++reader_count[value];
    if (pins) is_pinned[value] = 1;
  };
  for (std::size_t j = 0; j < tape.steps.size(); ++j) {
    const Step& step = tape.steps[j];
    SignedRef& self = signed_value[Ref::step(j)];
    if (step.op == Op::negate) {
      const SignedRef operand = signed_value[step.operands[0]];
      self = {operand.ref, !operand.negated};
      continue;
    }
    if (step.op == Op::multiply || step.op == Op::divide) {
      self.negated =
          signed_value[step.operands[0]].negated != signed_value[step.operands[1]].negated;
    }
    const bool pins = step.op == Op::call || is_library_function(step.op);
    for (const Ref operand : tape.operands(step)) read(operand, pins);
  }
  for (const Ref output : tape.outputs) read(output, true);
}

SumChains::SumChains(const TapeData& tape, const Readings& readings, bool keep_order)
    : links_(tape.steps.size()) {
  for (std::uint32_t j = 0; j < tape.steps.size(); ++j) {
    if (!is_addition(tape.steps[j].op)) continue;
    Link& link = links_[j] = {.top = j, .term_count = 2};
    for (std::int8_t k = 0; k < 2 && !keep_order; ++k) {
      const Ref before = summand(tape.steps[j], k, readings).ref;
      if (!before.is(Source::step) || readings.reader_count[before] != 1) continue;
      if (links_[before.index()].term_count < link.term_count) continue;
      link.term_count = links_[before.index()].term_count + 1;
      link.chain_operand = k;
    }
  }
  for (std::size_t j = tape.steps.size(); j-- > 0;) {
    const Link& link = links_[j];
    if (link.chain_operand < 0) continue;
    const SignedRef before = summand(tape.steps[j], link.chain_operand, readings);
    links_[before.ref.index()].top = link.top;
    links_[before.ref.index()].negated = link.negated != before.negated;
  }
}

bool has_staggered_sums(const TapeData& tape, const Readings& readings, const SumChains& chains) {
  constexpr std::uint32_t many = 14;  // Smaller factorisations are quicker as they stand.
  struct Ancestry {
    std::uint32_t generation = 0;  // the most sums on a path to the value
    // Along a chain: the oldest term, and how often a term was older or younger than all before.
    std::uint32_t oldest = 0;
    std::uint32_t records = 0;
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
    const SumChains::Link& link = chains[j];
    if (link.chain_operand < 0) {
      self.oldest = self.generation;
      continue;
    }
    const Ancestry& before = steps[summand(step, link.chain_operand, readings).ref.index()];
    const std::uint32_t of_term = generation(step.operands[1 - link.chain_operand]);
    self.oldest = std::min(before.oldest, of_term);
    self.records =
        before.records + (of_term < before.oldest || of_term > before.generation ? 1 : 0);
    if (link.top != j) continue;
    ++self.generation;
    if (self.records < many || readings.is_pinned[Ref::step(j)] != 0) continue;
    staggered += link.term_count;
    generations.insert(self.generation);
  }
  return generations.size() >= many && 4 * staggered >= additions;
}

}  // namespace costate::detail
