#include "mpi/scenario_sum.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "costate/derive/derive.hpp"
#include "costate/detail/recorder.hpp"
#include "steps/lists.hpp"

namespace costate::detail {

ScenarioSum::ScenarioSum(const Tape& term, std::shared_ptr<const ScenarioSource> source,
                         Lineage lineage)
    : Block(lineage == 1 ? "sum" : "sum'", term.input_count(), term.output_count(),
            nesting_around(term.data())),
      term_(simplify(term)),
      source_(std::move(source)),
      lineage_(lineage) {}

const ScenarioSum& ScenarioSum::descendant(Lineage lineage) const {
  if (lineage == 1) return *this;
  return *descendant(lineage / kind_count).derivative(static_cast<Kind>(lineage % kind_count)).sum;
}

Tape ScenarioSum::as_tape() const {
  Recorder recorder(term_.start(), {}, RecordingMode::symbolic);
  recorder.add_outputs(call_block(shared_from_this(), recorder.inputs()));
  return recorder.finish({.inputs = term_.names().inputs, .outputs = term_.names().outputs});
}

std::unique_ptr<BlockRunner> ScenarioSum::runner(const CompileOptions& options) const {
  return source_->runner(*this, options);
}

std::vector<Var> ScenarioSum::pull_back(std::span<const Var> operands, std::span<const Var>,
                                        std::span<const Var> costates, const Mask&) const {
  return call(Kind::adjoint, operands, costates);
}

std::vector<Var> ScenarioSum::push_forward(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> tangents) const {
  return call(Kind::tangent, operands, tangents);
}

std::vector<MatrixEntry> ScenarioSum::partials(std::span<const Var> operands, std::span<const Var>,
                                               const Mask&, const Mask&) const {
  return call_matrix(Kind::jacobian, operands, {});
}

std::vector<MatrixEntry> ScenarioSum::second_partials(std::span<const Var> operands,
                                                      std::span<const Var>,
                                                      std::span<const Var> costates,
                                                      const Mask&) const {
  return call_matrix(Kind::hessian, operands, costates);
}

void ScenarioSum::count(Tally& tally, std::size_t times) const {
  tally.add(term_.data(), times * source_->count());
  tally.counts[static_cast<std::size_t>(Op::add)] += times * source_->count() * result_count();
  if (lineage_ > 1) {
    tally.caveats.insert(
        "a sum over scenarios keeps no inner values, so its derivative "
        "recomputes those that it needs");
  }
}

SparseDerivative ScenarioSum::derive_term(Kind kind) const {
  if (kind == Kind::jacobian) return sparse_jacobian(term_);
  if (kind == Kind::hessian) return sparse_hessian(term_);
  const Tape both = kind == Kind::adjoint ? weighted_adjoint(term_) : tangent(term_);
  std::vector<std::size_t> after_values(both.output_count() - result_count());
  std::iota(after_values.begin(), after_values.end(), result_count());
  return {.tape = both.with_outputs(after_values)};
}

const ScenarioSum::Derivative& ScenarioSum::derivative(Kind kind) const {
  if (lineage_ > std::numeric_limits<Lineage>::max() / kind_count) {
    throw Error("a sum over scenarios has derivatives up to the order 31");
  }
  const auto digit = static_cast<std::size_t>(kind);
  const std::scoped_lock lock(mutex_);
  if (!derivatives_[digit].sum) {
    auto [pattern, term] = derive_term(kind);
    derivatives_[digit] = {std::move(pattern), std::make_shared<ScenarioSum>(
                                                   term, source_, lineage_ * kind_count + digit)};
  }
  return derivatives_[digit];
}

std::vector<Var> ScenarioSum::call(Kind kind, std::span<const Var> operands,
                                   std::span<const Var> seeds) const {
  const auto& sum = derivative(kind).sum;
  if (sum->result_count() == 0) return {};
  return call_block(sum, join({operands, seeds}));
}

std::vector<MatrixEntry> ScenarioSum::call_matrix(Kind kind, std::span<const Var> operands,
                                                  std::span<const Var> seeds) const {
  const SparsityPattern& pattern = derivative(kind).pattern;
  const std::vector<Var> values = call(kind, operands, seeds);
  std::vector<MatrixEntry> entries(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    entries[k] = {pattern.rows[k], pattern.columns[k], values[k]};
  }
  return entries;
}

}  // namespace costate::detail
