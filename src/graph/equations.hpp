#pragma once

#include <span>
#include <string>

#include "costate/tape/tape.hpp"
#include "graph/notation.hpp"

namespace costate::detail {

/// The equations of a tape's values and costates.
class Equations {
 public:
  explicit Equations(const Tape& tape) : tape_(tape), conjugate_(tape) {}

  /// The steps that read an input or a step.
  [[nodiscard]] std::span<const Index> readers(Ref value) const;

  /// "x₃", a name, or a constant's digits.
  [[nodiscard]] MathText value(Ref ref) const;
  /// "x₄ = sin x₃", "(x₂, x₃) = stage(u₁)", or the name of an input.
  [[nodiscard]] std::string definition(Ref node) const;
  /// "W" for the one output of a tape without names.
  [[nodiscard]] std::string output_name(std::size_t output) const;

  /// The partial of step j with respect to a value that it reads.
  [[nodiscard]] MathText partial(std::size_t j, Ref value) const;
  /// "p₃ = p₄·cos x₃", or "∂W/∂u₁ = p₁" for an input.
  [[nodiscard]] std::string costate_equation(Ref value, bool is_output) const;

 private:
  [[nodiscard]] std::vector<MathText> values(std::span<const Ref> refs) const;
  /// One symbol for an elementary step, and a bracketed list for a structured one.
  [[nodiscard]] MathText symbols(char letter, std::size_t j) const;
  [[nodiscard]] bool is_square(std::size_t j) const;
  [[nodiscard]] MathText elementary_partial(std::size_t j, std::size_t operand) const;
  [[nodiscard]] MathText slope(const std::string& function, Ref value) const;

  Tape tape_;
  ConjugateSets conjugate_;
};

}  // namespace costate::detail
