#include "costate/derive/certificate.hpp"

#include <algorithm>

#include "costate/derive/derive.hpp"
#include "tape/block.hpp"

namespace costate {

Certificate certify(const Tape& tape) {
  if (tape.output_count() == 0) throw Error("this tape has no output, so no gradient to certify");
  const Tape objective = simplify(tape.output_count() == 1 ? tape : tape.with_outputs({0}));
  detail::Tally value;
  value.add(objective.data());
  detail::Tally both;
  both.add(adjoint(objective).data());

  Certificate certificate{.caveats = {both.caveats.begin(), both.caveats.end()}};
  for (std::size_t row = 0; row < detail::operation_count; ++row) {
    const std::size_t in_value = value.counts[row];
    const OperationCount count{static_cast<Op>(row), in_value,
                               std::max(both.counts[row], in_value) - in_value};
    if (count.in_value + count.in_gradient == 0) continue;
    certificate.value_cost += static_cast<double>(count.in_value) * weight(count.op);
    certificate.gradient_cost += static_cast<double>(count.in_gradient) * weight(count.op);
    certificate.breakdown.push_back(count);
  }
  return certificate;
}

}  // namespace costate
