#include "exec/loops/tape_structure.hpp"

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

}  // namespace costate::detail
