#include "derive/curvature.hpp"

#include <array>

#include "derive/matrix_entries.hpp"
#include "derive/propagate.hpp"
#include "derive/simplify.hpp"

namespace costate::detail {
namespace {

/// Takes two operands, of which a unary operation reads the first, to the partials.
Tape record_slopes(Op op) {
  Recorder recorder({1.0, 1.0}, {}, RecordingMode::symbolic);
  const Var a = recorder.inputs()[0];
  const Var b = arity(op) == 1 ? a : recorder.inputs()[1];
  const StepValues<Var> step{a, b, a, apply(op, a, b)};
  for (std::size_t k = 0; k < arity(op); ++k) recorder.add_outputs(chain(op, k, step, Var(1)));
  return finish_simplified(recorder);
}

SparseDerivative record_curvature(Op op) {
  if (!is_elementary(op) || op == Op::select) return {};
  const Tape slopes = record_slopes(op);
  Recorder recorder(slopes.start(), {}, RecordingMode::symbolic);
  const Replay replay(slopes.data(), recorder.inputs(), {});
  std::vector<MatrixEntry> entries;
  for (Index column = 0; column < arity(op); ++column) {
    std::array<Var, 2> direction{};
    direction[column] = 1;
    const PerRef<Var> tangents = push_forward(replay, direction);
    for (Index row = column; row < arity(op); ++row) {
      entries.push_back({row, column, tangents[slopes.outputs()[row]]});
    }
  }
  return finish_matrix(recorder, std::move(entries), arity(op), arity(op));
}

}  // namespace

std::vector<MatrixEntry> second_partials(Op op, const StepValues<Var>& step) {
  static const auto curvatures = [] {
    std::array<SparseDerivative, operation_count> all;
    for (std::size_t k = 0; k < all.size(); ++k) all[k] = record_curvature(static_cast<Op>(k));
    return all;
  }();
  const SparseDerivative& curvature = curvatures[static_cast<std::size_t>(op)];
  if (curvature.pattern.size() == 0) return {};
  return replay_matrix(curvature, std::array{step.a, step.b});
}

}  // namespace costate::detail
