#include "costate/exec/products.hpp"

#include <algorithm>
#include <numeric>

#include "costate/derive/derive.hpp"
#include "costate/derive/sparse.hpp"
#include "exec/indicator_data.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

/// A derivative of `original` without the values that lead its outputs.
Tape without_values(const Tape& derivative, const Tape& original) {
  std::vector<std::size_t> kept(derivative.output_count() - original.output_count());
  std::iota(kept.begin(), kept.end(), original.output_count());
  return derivative.with_outputs(kept);
}

}  // namespace

detail::JoinedFunction::JoinedFunction(const Tape& original, const Tape& derivative, Takes takes,
                                       const CompileOptions& options)
    : function_(derivative, options),
      input_count_(original.input_count()),
      weight_count_(takes.weights ? original.output_count() : 0),
      direction_count_(takes.direction ? original.input_count() : 0),
      joined_(derivative.input_count()) {}

void detail::JoinedFunction::operator()(ConstVectorView inputs, ConstVectorView weights,
                                        ConstVectorView direction, VectorView outputs) {
  check_size("inputs", inputs.size(), input_count_);
  check_size("weights", weights.size(), weight_count_);
  check_size("entries of the direction", direction.size(), direction_count_);
  joined_.clear();
  for (const ConstVectorView& part : {inputs, weights, direction}) {
    joined_.insert(joined_.end(), part.begin(), part.end());
  }
  function_(joined_, outputs);
}

JacobianVectorProduct::JacobianVectorProduct(const Tape& tape, const CompileOptions& options)
    : function_(tape, without_values(detail::derivative_for(tape, options, tangent), tape),
                {.direction = true}, options) {}

VectorJacobianProduct::VectorJacobianProduct(const Tape& tape, const CompileOptions& options)
    : function_(tape, without_values(detail::derivative_for(tape, options, weighted_adjoint), tape),
                {.weights = true}, options) {}

HessianVectorProduct::HessianVectorProduct(const Tape& tape, const CompileOptions& options)
    : function_(tape, detail::derivative_for(tape, options, hessian_product),
                {.weights = true, .direction = true}, options) {}

}  // namespace costate
