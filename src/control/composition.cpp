#include "control/composition.hpp"

namespace costate::detail {

Dependence::Dependence(const Tape& tape, std::size_t output) : is_read_(tape.input_count()) {
  std::vector<bool> is_needed(tape.step_count());
  const auto need = [&](Ref ref) {
    if (ref.is(Source::step)) is_needed[ref.index()] = true;
    if (ref.is(Source::input)) is_read_[ref.index()] = true;
  };
  need(tape.outputs()[output]);
  for (std::size_t j = tape.step_count(); j-- > 0;) {
    if (!is_needed[j]) continue;
    for (const Ref operand : tape.operands(j)) need(operand);
  }
}

std::size_t Dependence::count(std::size_t first, std::size_t count) const {
  std::size_t read = 0;
  for (std::size_t i = first; i < first + count; ++i) read += is_read_[i] ? 1 : 0;
  return read;
}

}  // namespace costate::detail
