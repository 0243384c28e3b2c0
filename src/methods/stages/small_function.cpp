#include "methods/stages/small_function.hpp"

#include "costate/derive/derive.hpp"
#include "costate/derive/sparse.hpp"
#include "derive/parameters.hpp"

namespace costate::detail::methods {
namespace {

/// A kernel for `derive(tape)`, with the parameters as further inputs.
LazyFunction kernel_with_data(const Tape& tape, Tape (*derive)(const Tape&)) {
  return LazyFunction([tape, derive] { return parameters_to_inputs(derive(tape).data()); });
}

}  // namespace

SmallFunction::SmallFunction(const Tape& tape)
    : tape_(tape),
      value_(kernel_with_data(tape, [](const Tape& same) { return same; })),
      gradient_(kernel_with_data(tape, weighted_adjoint)),
      jacobian_(kernel_with_data(tape, dense_jacobian)),
      hessian_(kernel_with_data(tape, dense_hessian)) {}

Vector SmallFunction::value(Numbers inputs, Numbers data) {
  return to_vector(value_({inputs, data}));
}

Vector SmallFunction::gradient(Numbers inputs, Numbers data, Numbers weights) {
  return to_vector(gradient_({inputs, weights, data}).last(inputs.size()));
}

dense::ConstView SmallFunction::jacobian(Numbers inputs, Numbers data) {
  return dense::by_columns(jacobian_({inputs, data}).data(), inputs.size(), tape_.output_count())
      .transposed();
}

dense::ConstView SmallFunction::hessian(Numbers inputs, Numbers data, Numbers weights) {
  return dense::by_columns(hessian_({inputs, weights, data}).data(), inputs.size(), inputs.size());
}

Var weighted_sum(Vars weights, Vars terms) {
  Var sum = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) sum += weights[i] * terms[i];
  return sum;
}

bool is_affine_in(const Tape& tape, std::size_t first, std::size_t count) {
  if (tape.output_count() == 0) return true;
  const Tape slopes = dense_jacobian(tape);
  for (std::size_t row = 0; row < tape.output_count(); ++row) {
    for (std::size_t column = first; column < first + count; ++column) {
      if (Dependence(slopes, row * tape.input_count() + column).count(first, count) > 0)
        return false;
    }
  }
  return true;
}

}  // namespace costate::detail::methods
