// With Φ(x, a) = 0, and w the costates of x:
//
//   costate form      Φ_xᵀ p = -w,     and the costates of a are Φ_aᵀ p
//   sensitivities     Φ_x S = -Φ_a,    where S = dx/da
//   second order      the Hessian of w·x(a) is Zᵀ H Z, where Z = (S; I) and H is that of p·Φ

#include "steps/relation.hpp"

#include <algorithm>
#include <utility>

#include "derive/matrix_entries.hpp"
#include "derive/propagate.hpp"
#include "derive/sparse_vector.hpp"
#include "steps/linear_solve.hpp"
#include "steps/lists.hpp"

namespace costate::detail {
namespace {

std::vector<MatrixEntry> transposed(std::vector<MatrixEntry> entries) {
  for (MatrixEntry& entry : entries) std::swap(entry.row, entry.column);
  return entries;
}

/// The lower triangle of Zᵀ H Z, from that of H and the rows of Z.
std::vector<MatrixEntry> congruence(std::span<const MatrixEntry> lower,
                                    std::span<const SparseVector> z, std::size_t column_count) {
  std::vector<SparseVector> hz(z.size());
  for (const auto& [row, column, value] : lower) {
    add_scaled(hz[row], value, z[column]);
    if (row != column) add_scaled(hz[column], value, z[row]);
  }
  Merger merger(column_count);
  std::vector<SparseVector> rows(column_count);
  for (std::size_t k = 0; k < z.size(); ++k) {
    for (const Term& right : merger.merged(std::move(hz[k]))) {
      for (const Term& left : z[k]) {
        if (left.index < right.index) continue;
        rows[left.index].push_back({right.index, math::scale(left.value, right.value)});
      }
    }
  }
  std::vector<MatrixEntry> entries;
  for (Index row = 0; row < column_count; ++row) {
    for (const Term& term : merger.merged(std::move(rows[row]))) {
      entries.push_back({row, term.index, term.value});
    }
  }
  return entries;
}

}  // namespace

/// The residual, recorded at a solution. Its columns are x, then a.
class Relation::Expansion {
 public:
  Expansion(const Relation& relation, Point at)
      : relation_(relation),
        n_(static_cast<Index>(relation.shape_.unknowns)),
        residual_(relation.residual()),
        replay_(residual_.data(), join({at.results, at.operands.last(relation.shape_.arguments)}),
                {}),
        by_unknowns_(jacobian(columns(1, Mask(at.operands.size())))) {}

  [[nodiscard]] const Replay& replay() const { return replay_; }

  [[nodiscard]] Index operand_of(Index column) const {
    return static_cast<Index>(column - n_ + relation_.shape_.guesses);
  }

  /// Flags for the columns, from one for all unknowns and those of the operands.
  [[nodiscard]] Mask columns(std::uint8_t unknowns, const Mask& operands) const {
    return join<std::uint8_t>(
        {Mask(n_, unknowns), std::span(operands).last(relation_.shape_.arguments)});
  }

  /// p, from w.
  [[nodiscard]] std::vector<Var> multipliers(std::span<const Var> costates) const {
    return cancel(transposed(by_unknowns_), costates);
  }

  /// The change of x that makes up for a change of the residual.
  [[nodiscard]] std::vector<Var> response(std::span<const Var> change) const {
    return cancel(by_unknowns_, change);
  }

  /// S, with a column for each operand.
  [[nodiscard]] std::vector<MatrixEntry> sensitivities(const Mask& wanted) const {
    std::vector<MatrixEntry> by_arguments = jacobian(columns(0, wanted));
    for (MatrixEntry& entry : by_arguments) {
      entry = {entry.row, operand_of(entry.column), -entry.value};
    }
    return record_solve(relation_.name(), n_, by_unknowns_, by_arguments);
  }

 private:
  [[nodiscard]] std::vector<MatrixEntry> jacobian(const Mask& wanted) const {
    return record_jacobian(replay_, Mask(n_, 1), wanted);
  }

  /// The y for which `matrix y + terms = 0`.
  [[nodiscard]] std::vector<Var> cancel(std::vector<MatrixEntry> matrix,
                                        std::span<const Var> terms) const {
    std::vector<Var> solution(n_);
    for (const MatrixEntry& entry :
         record_solve(relation_.name(), n_, std::move(matrix), transposed(as_row(terms)))) {
      solution[entry.row] = -entry.value;
    }
    return solution;
  }

  const Relation& relation_;
  Index n_;
  Tape residual_;
  Replay replay_;
  std::vector<MatrixEntry> by_unknowns_;
};

Relation::Relation(std::string name, Shape shape, GradientForm form, std::size_t nesting)
    : TapedBlock(std::move(name), shape.guesses + shape.arguments, shape.unknowns, nesting),
      shape_(shape),
      form_(form) {}

std::size_t Relation::dense_side() const { return std::min(shape_.unknowns, shape_.arguments); }

std::vector<Var> Relation::write_adjoint(Point at, std::span<const Var> costates,
                                         const Mask& wanted) const {
  const Expansion expansion(*this, at);
  if (form_ == GradientForm::costate) {
    const PerRef<Var> all = detail::pull_back(expansion.replay(), expansion.multipliers(costates));
    return join({std::vector<Var>(shape_.guesses), all.of(Source::input).last(shape_.arguments)});
  }
  std::vector<Var> sums(operand_count());
  for (const auto& [unknown, operand, slope] : expansion.sensitivities(wanted)) {
    accumulate(sums[operand], math::scale(costates[unknown], slope));
  }
  return sums;
}

std::vector<Var> Relation::write_tangent(Point at, std::span<const Var> tangents) const {
  const Expansion expansion(*this, at);
  const Replay& replay = expansion.replay();
  const std::vector<Var> direction =
      join({std::vector<Var>(shape_.unknowns), tangents.last(shape_.arguments)});
  return expansion.response(detail::push_forward(replay, direction).at(replay.tape().outputs));
}

std::vector<MatrixEntry> Relation::write_jacobian(Point at, const Mask& used,
                                                  const Mask& wanted) const {
  std::vector<MatrixEntry> entries = Expansion(*this, at).sensitivities(wanted);
  std::erase_if(entries, [&](const MatrixEntry& entry) { return used[entry.row] == 0; });
  return entries;
}

std::vector<MatrixEntry> Relation::write_hessian(Point at, std::span<const Var> costates,
                                                 const Mask& wanted) const {
  const Expansion expansion(*this, at);
  const Mask columns = expansion.columns(1, wanted);
  std::vector<SparseVector> z(columns.size());
  for (const auto& [unknown, operand, slope] : expansion.sensitivities(wanted)) {
    z[unknown].push_back({operand, slope});
  }
  for (auto column = static_cast<Index>(shape_.unknowns); column < z.size(); ++column) {
    z[column].push_back({expansion.operand_of(column), 1});
  }
  return congruence(record_hessian(expansion.replay(), expansion.multipliers(costates), columns), z,
                    operand_count());
}

}  // namespace costate::detail
