#pragma once

#include "costate/detail/joined_function.hpp"

// Products with the Jacobian J and the Hessian that never form the matrix. Each costs a few times
// the value, does not allocate, and copies as `Function` does.

namespace costate {

/// J v: the derivative of each output along a direction.
class JacobianVectorProduct {
 public:
  explicit JacobianVectorProduct(const Tape& tape, const CompileOptions& options = {});

  void operator()(ConstVectorView inputs, ConstVectorView direction, VectorView product) {
    function_(inputs, {}, direction, product);
  }
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  detail::JoinedFunction function_;
};

/// wᵀ J: the gradient of the weighted sum of the outputs.
class VectorJacobianProduct {
 public:
  explicit VectorJacobianProduct(const Tape& tape, const CompileOptions& options = {});

  void operator()(ConstVectorView inputs, ConstVectorView weights, VectorView product) {
    function_(inputs, weights, {}, product);
  }
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  detail::JoinedFunction function_;
};

/// H v, for the Hessian H of the weighted sum of the outputs.
class HessianVectorProduct {
 public:
  explicit HessianVectorProduct(const Tape& tape, const CompileOptions& options = {});

  void operator()(ConstVectorView inputs, ConstVectorView weights, ConstVectorView direction,
                  VectorView product) {
    function_(inputs, weights, direction, product);
  }
  /// For a tape with one output.
  void operator()(ConstVectorView inputs, ConstVectorView direction, VectorView product) {
    function_(inputs, {1.0}, direction, product);
  }
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  detail::JoinedFunction function_;
};

}  // namespace costate
