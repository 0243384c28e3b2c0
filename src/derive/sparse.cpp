#include "costate/derive/sparse.hpp"

#include <fmt/format.h>

#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/matrix_entries.hpp"
#include "derive/propagate.hpp"
#include "derive/simplify.hpp"

namespace costate {
namespace {

/// The start of `tape`, and zeros for further inputs.
std::vector<double> longer_start(const Tape& tape, std::size_t further) {
  std::vector<double> start(tape.start().begin(), tape.start().end());
  start.resize(start.size() + further);
  return start;
}

Names longer_names(const Tape& tape, std::size_t further) {
  Names names{.inputs = tape.names().inputs, .parameters = tape.names().parameters};
  if (!names.inputs.empty()) names.inputs.resize(names.inputs.size() + further);
  return names;
}

enum class Triangles { as_given, mirrored };

Tape with_every_entry(const SparseDerivative& matrix, Triangles triangles) {
  const auto& [row_count, column_count, rows, columns] = matrix.pattern;
  if (row_count * column_count >= Ref::index_limit) {
    throw Error(fmt::format("a dense {} by {} matrix is too large for a tape; use the sparse form",
                            row_count, column_count));
  }
  detail::TapeData dense = matrix.tape.data();
  dense.outputs.assign(row_count * column_count, dense.add_constant(0));
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Ref entry = matrix.tape.outputs()[k];
    dense.outputs[rows[k] * column_count + columns[k]] = entry;
    if (triangles == Triangles::mirrored)
      dense.outputs[columns[k] * column_count + rows[k]] = entry;
  }
  return Tape(std::move(dense));
}

}  // namespace

SparseDerivative sparse_jacobian(const Tape& tape) {
  const std::size_t m = tape.output_count();
  const std::size_t n = tape.input_count();
  const detail::TapeData simple = detail::simplify(tape.data());
  detail::Recorder recorder(tape.start(), tape.parameters(), detail::RecordingMode::symbolic);
  std::vector<detail::MatrixEntry> entries =
      detail::record_jacobian(detail::Replay(simple, recorder.inputs(), recorder.parameters()),
                              detail::Mask(m, 1), detail::Mask(n, 1));
  return detail::finish_matrix(recorder, std::move(entries), m, n, longer_names(tape, 0));
}

SparseDerivative sparse_hessian(const Tape& tape) {
  const std::size_t m = tape.output_count();
  const std::size_t n = tape.input_count();
  const detail::TapeData simple = detail::simplify(tape.data());
  detail::Recorder recorder(longer_start(tape, m), tape.parameters(),
                            detail::RecordingMode::symbolic);
  std::vector<detail::MatrixEntry> entries = detail::record_hessian(
      detail::Replay(simple, recorder.inputs().first(n), recorder.parameters()),
      recorder.inputs().last(m), detail::Mask(n, 1));
  return detail::finish_matrix(recorder, std::move(entries), n, n, longer_names(tape, m));
}

SparsityPattern jacobian_sparsity(const Tape& tape) { return sparse_jacobian(tape).pattern; }
SparsityPattern hessian_sparsity(const Tape& tape) { return sparse_hessian(tape).pattern; }

Tape dense_jacobian(const Tape& tape) {
  return with_every_entry(sparse_jacobian(tape), Triangles::as_given);
}

Tape dense_hessian(const Tape& tape) {
  return with_every_entry(sparse_hessian(tape), Triangles::mirrored);
}

Tape hessian_product(const Tape& tape) {
  const std::size_t m = tape.output_count();
  const std::size_t n = tape.input_count();
  const Tape gradient = weighted_adjoint(tape);
  detail::Recorder recorder(longer_start(tape, m + n), tape.parameters(),
                            detail::RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  const detail::Replay replay(gradient.data(), inputs.first(n + m), recorder.parameters());
  std::vector<Var> direction(inputs.last(n).begin(), inputs.last(n).end());
  direction.resize(n + m);  // The weights stand still.
  recorder.add_outputs(detail::push_forward(replay, direction).at(gradient.outputs().last(n)));
  return detail::finish_simplified(recorder, longer_names(tape, m + n));
}

}  // namespace costate
