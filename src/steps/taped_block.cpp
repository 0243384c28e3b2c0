#include "steps/taped_block.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "derive/matrix_entries.hpp"
#include "steps/call.hpp"

namespace costate::detail {
namespace {

Mask nonzero_seeds(std::span<const Var> seeds) {
  Mask mask(seeds.size());
  std::ranges::transform(seeds, mask.begin(), [](Var seed) { return !is_zero(seed); });
  return mask;
}

/// The seeds that a sweep's tape is made for. A derivative that spreads through a wide state has
/// other zeros at each stage, so beyond a few seeds one tape for all serves. A block whose Jacobian
/// may come from sweeps keeps its zeros, for the sake of the pattern.
Mask seeds_to_serve(const Block& block, std::span<const Var> seeds) {
  constexpr std::ptrdiff_t few = 16;
  Mask mask = nonzero_seeds(seeds);
  if (block.dense_side() == 0 && std::ranges::count(mask, 1) > few) std::ranges::fill(mask, 1);
  return mask;
}

std::vector<Var> masked(std::span<const Var> values, const Mask& mask) {
  std::vector<Var> kept(values.size());
  for (std::size_t k = 0; k < kept.size(); ++k) {
    if (mask[k] != 0) kept[k] = values[k];
  }
  return kept;
}

std::vector<Var> from_row(std::span<const MatrixEntry> entries, std::size_t size) {
  std::vector<Var> values(size);
  for (const MatrixEntry& entry : entries) values[entry.column] = entry.value;
  return values;
}

}  // namespace

std::vector<Var> TapedBlock::pull_back(std::span<const Var> operands, std::span<const Var> results,
                                       std::span<const Var> costates, const Mask& wanted) const {
  return from_row(call_derivative({Kind::adjoint, wanted, seeds_to_serve(*this, costates)},
                                  {operands, results}, costates),
                  operand_count());
}

std::vector<Var> TapedBlock::push_forward(std::span<const Var> operands,
                                          std::span<const Var> results,
                                          std::span<const Var> tangents) const {
  return from_row(call_derivative({Kind::tangent, seeds_to_serve(*this, tangents), {}},
                                  {operands, results}, tangents),
                  result_count());
}

std::vector<MatrixEntry> TapedBlock::partials(std::span<const Var> operands,
                                              std::span<const Var> results, const Mask& used,
                                              const Mask& wanted) const {
  return call_derivative({Kind::jacobian, wanted, used}, {operands, results}, {});
}

std::vector<MatrixEntry> TapedBlock::second_partials(std::span<const Var> operands,
                                                     std::span<const Var> results,
                                                     std::span<const Var> costates,
                                                     const Mask& wanted) const {
  return call_derivative({Kind::hessian, wanted, nonzero_seeds(costates)}, {operands, results},
                         costates);
}

std::vector<MatrixEntry> TapedBlock::call_derivative(Request request, Point at,
                                                     std::span<const Var> seeds) const {
  std::unique_lock lock(mutex_);
  auto known = derivatives_.find(request);
  if (known == derivatives_.end()) {
    // Deriving locks the blocks inside this one, and must not wait for them with this one held.
    lock.unlock();
    SparseDerivative derivative = derive(request, seeds.size());
    lock.lock();
    known = derivatives_.try_emplace(std::move(request), std::move(derivative)).first;
  }
  lock.unlock();

  std::vector<Var> inputs;
  inputs.reserve(known->second.tape.input_count());
  for (const auto part : {at.operands, at.results, seeds}) {
    inputs.insert(inputs.end(), part.begin(), part.end());
  }
  return replay_matrix(known->second, inputs);
}

SparseDerivative TapedBlock::derive(const Request& request, std::size_t seed_count) const {
  const std::size_t n = operand_count();
  const std::size_t m = result_count();
  Recorder recorder(std::vector<double>(n + m + seed_count), {}, RecordingMode::symbolic);
  const std::span<const Var> inputs = recorder.inputs();
  std::vector<MatrixEntry> entries =
      write(request, {inputs.first(n), inputs.subspan(n, m)}, inputs.last(seed_count));
  SparseDerivative derivative = finish_matrix(recorder, std::move(entries), n + m, n + m);

  constexpr std::array suffixes{".adjoint", ".tangent", ".jacobian", ".hessian"};
  derivative.tape = outline_derivative(name() + suffixes[static_cast<std::size_t>(request.kind)],
                                       derivative.tape);
  return derivative;
}

std::vector<MatrixEntry> TapedBlock::write(const Request& request, Point at,
                                           std::span<const Var> seeds) const {
  const auto& [kind, operands, results] = request;
  if (kind == Kind::adjoint) {
    return as_row(masked(write_adjoint(at, masked(seeds, results), operands), operands));
  }
  if (kind == Kind::tangent) return as_row(write_tangent(at, masked(seeds, operands)));
  if (kind == Kind::jacobian) return write_jacobian(at, results, operands);
  return write_hessian(at, masked(seeds, results), operands);
}

}  // namespace costate::detail
