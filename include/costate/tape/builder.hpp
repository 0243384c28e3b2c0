#pragma once

#include <cstddef>
#include <memory>

#include "costate/tape/tape.hpp"

namespace costate {

/// Builds a tape step by step from explicit operands. What it refuses leaves it unchanged.
class TapeBuilder {
 public:
  TapeBuilder();
  TapeBuilder(const TapeBuilder&) = delete;
  TapeBuilder& operator=(const TapeBuilder&) = delete;
  ~TapeBuilder();

  Ref add_input(double start = 0);
  Ref add_parameter(double value);
  Ref add_constant(double value);

  /// Adds an elementary step. Its operands must exist already, and be as many as `op` takes.
  Ref add_step(Op op, View<const Ref> operands);
  /// Adds x_j = op(X_j, U_j) from its index sets. The operands are the steps, then the inputs.
  Ref add_step(Op op, View<const Index> steps, View<const Index> inputs);

  void add_guard(Guard guard);
  void add_output(Ref output);

  /// The tape so far.
  [[nodiscard]] Tape build(Names names = {}) const;

  /// The representation. Not part of the supported interface.
  [[nodiscard]] detail::TapeData& data() { return *data_; }

 private:
  std::unique_ptr<detail::TapeData> data_;
};

}  // namespace costate
