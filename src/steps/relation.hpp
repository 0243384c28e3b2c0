#pragma once

#include <string>

#include "costate/steps/implicit.hpp"
#include "steps/taped_block.hpp"

namespace costate::detail {

/// A block whose results x satisfy Φ(x, a) = 0, however they are found. Its derivatives are linear
/// solves with Φ_x, which are relations in turn, so that every order follows.
class Relation : public TapedBlock {
 public:
  struct Shape {
    std::size_t unknowns = 0;
    std::size_t guesses = 0;  ///< The leading operands, which Φ does not read. The others are a.
    std::size_t arguments = 0;
  };

  Relation(std::string name, Shape shape, GradientForm form, std::size_t nesting);

  [[nodiscard]] std::size_t dense_side() const final;

 protected:
  /// Φ. Its inputs are x, then a.
  [[nodiscard]] virtual Tape residual() const = 0;

 private:
  class Expansion;

  [[nodiscard]] std::vector<Var> write_adjoint(Point at, std::span<const Var> costates,
                                               const Mask& wanted) const final;
  [[nodiscard]] std::vector<Var> write_tangent(Point at, std::span<const Var> tangents) const final;
  [[nodiscard]] std::vector<MatrixEntry> write_jacobian(Point at, const Mask& used,
                                                        const Mask& wanted) const final;
  [[nodiscard]] std::vector<MatrixEntry> write_hessian(Point at, std::span<const Var> costates,
                                                       const Mask& wanted) const final;

  Shape shape_;
  GradientForm form_;
};

}  // namespace costate::detail
