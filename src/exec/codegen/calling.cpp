#include "exec/codegen/calling.hpp"

#include <cmath>

#include "exec/codegen/lane_value.hpp"
#include "exec/loops/kernel.hpp"
#include "tape/rules.hpp"

namespace costate::detail {

void run_calls_from_native(CallContext* context, std::uint32_t block, std::uint32_t count,
                           double* area) noexcept {
  if (context->failure) return;
  if (count >= CallShape::first_part) {
    context->parts[count - CallShape::first_part] = area;
    return;
  }
  const auto [operand_count, result_count] = context->block_sizes[block];
  try {
    if (count == CallShape::with_parts) {
      return static_cast<PartsRunner&>(*context->runners[block])
          .run_parts(context->parts.data(), {area, result_count});
    }
    const std::span<const double> operands(area, count * operand_count);
    const std::span<double> results(area + operands.size(), count * result_count);
    if (count == 1) {
      context->runners[block]->run(operands, results);
    } else {
      context->runners[block]->run_many(count, operands, results);
    }
  } catch (...) {
    context->failure = std::current_exception();
  }
}

void sine_and_cosine(double x, double* sine, double* cosine) {
  // The compiler makes these one call, where the C library has it.
  const double first = std::sin(x);
  const double second = std::cos(x);
  *sine = first;
  *cosine = second;
}

const void* scalar_function(Op op) {
  return with_rule(op, []<class R>(R) { return reinterpret_cast<const void*>(&R::value); });
}

double lane_value(Op op, double a, double b) { return evaluate(op, a, b, 0); }

}  // namespace costate::detail
