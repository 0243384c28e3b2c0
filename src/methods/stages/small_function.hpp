#pragma once

#include <cstddef>

#include "control/composition.hpp"
#include "dense/matrix_view.hpp"
#include "methods/core/vector.hpp"
#include "nlp/lazy_function.hpp"

namespace costate::detail::methods {

/// A tape of a few inputs with its dense derivatives, each compiled when it is first needed. The
/// tape's parameters are given with every call, as `data`. Where it is undefined, results are NaN.
/// A matrix lasts until the next call for it.
class SmallFunction {
 public:
  explicit SmallFunction(const Tape& tape);

  [[nodiscard]] const Tape& tape() const { return tape_; }
  [[nodiscard]] Vector value(Numbers inputs, Numbers data);
  /// The gradient of weights·outputs.
  [[nodiscard]] Vector gradient(Numbers inputs, Numbers data, Numbers weights);
  [[nodiscard]] dense::ConstView jacobian(Numbers inputs, Numbers data);
  /// The Hessian of weights·outputs.
  [[nodiscard]] dense::ConstView hessian(Numbers inputs, Numbers data, Numbers weights);

 private:
  Tape tape_;
  LazyFunction value_;
  LazyFunction gradient_;
  LazyFunction jacobian_;
  LazyFunction hessian_;
};

/// Records `function(Cursor<Var> inputs, Cursor<Var> data)` as the tape of a `SmallFunction`.
template <class F>
[[nodiscard]] Tape compose_with_data(std::size_t input_count, std::size_t data_count, F function) {
  return compose(input_count, Vector(data_count),
                 [&](Cursor<Var> inputs, Vars data) { return function(inputs, Cursor(data)); });
}

[[nodiscard]] Var weighted_sum(Vars weights, Vars terms);

/// Whether every output is affine in `count` inputs from `first` on, whatever the others are.
[[nodiscard]] bool is_affine_in(const Tape& tape, std::size_t first, std::size_t count);

}  // namespace costate::detail::methods
