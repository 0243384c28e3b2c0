#include "steps/matrix/kind.hpp"

#include <fmt/format.h>

#include <array>

#include "costate/error.hpp"
#include "derive/propagate.hpp"
#include "steps/matrix/inner_tape.hpp"

namespace costate::detail::matrix {
namespace {

// clang-format off
COSTATE_MATRIX_FORMULA(last_operand, {
  const Matrix value = in[options];
  for (size_t j = 0; j < value.columns; ++j) {
    for (size_t i = 0; i < value.rows; ++i) ENTRY(out[0], i, j) = ENTRY(value, i, j);
  }
  return 0;
})
// clang-format on

std::vector<Var> flattened(const Matrices& matrices) {
  std::vector<Var> entries;
  for (const Dense& a : matrices) {
    for (size_t j = 0; j < a.columns(); ++j) {
      for (size_t i = 0; i < a.rows(); ++i) entries.push_back(a(i, j));
    }
  }
  return entries;
}

Matrices shaped_like(const Matrices& models, std::span<const Var> entries) {
  Matrices matrices;
  for (const Dense& model : models) {
    const std::span<const Var> part = entries.first(model.rows() * model.columns());
    matrices.emplace_back(model.rows(), model.columns(), std::vector(part.begin(), part.end()));
    entries = entries.subspan(part.size());
  }
  return matrices;
}

InnerTape record_long_way(const ShortcutKind& kind, const Matrices& operands, const Mask& varies) {
  return {flattened(operands), varies, [&](std::span<const Var> entries) {
            return flattened({kind.long_way(shaped_like(operands, entries))});
          }};
}

Mask variable_entries(const Matrices& matrices) {
  Mask varies;
  for (const Var entry : flattened(matrices)) varies.push_back(entry.is_constant() ? 0 : 1);
  return varies;
}

}  // namespace

Matrices ShortcutKind::pull_back(const Point& at, const Matrices& costates, const Patterns&) const {
  const InnerTape way = record_long_way(*this, at.operands, variable_entries(at.operands));
  const PerRef<Var> all = detail::pull_back(way.replay(), flattened(costates));
  return shaped_like(at.operands, way.to_all(all.of(Source::input)));
}

Matrices ShortcutKind::push_forward(const Point& at, const Matrices& tangents) const {
  const std::vector<Var> direction = flattened(tangents);
  Mask varies = variable_entries(at.operands);
  for (size_t k = 0; k < varies.size(); ++k) varies[k] |= is_zero(direction[k]) ? 0 : 1;
  const InnerTape way = record_long_way(*this, at.operands, varies);
  const Replay replay = way.replay();
  return shaped_like(
      at.results, detail::push_forward(replay, way.to_inputs(direction)).at(replay.tape().outputs));
}

RuleKind::RuleKind(std::string_view name, size_t operand_count)
    : Kind({.name = name, .operand_count = operand_count, .formula = last_operand}) {}

/// The option is the number of the last operand.
std::vector<Slot> RuleKind::results(const Description& step) const {
  if (step.options + size_t{1} != step.operands.size() || !fits(step.operands)) return {};
  return {{step.operands.back().rows, step.operands.back().columns}};
}

Dense with_rule_of(const Kind& kind, const std::vector<Operand>& operands) {
  return call(kind, operands, {.options = static_cast<unsigned>(operands.size() - 1)})[0];
}

const Kind& kind_named(std::string_view name) {
  constexpr std::array kinds{product_kind,
                             triangular_solve_kind,
                             cholesky_kind,
                             cholesky_adjoint_kind,
                             lu_kind,
                             lu_solve_kind,
                             permute_kind,
                             diagonal_order_kind,
                             determinant_kind,
                             cofactors_kind,
                             qr_kind,
                             eigensystem_kind,
                             square_root_kind,
                             lyapunov_kind,
                             svd_kind,
                             pseudo_inverse_kind,
                             exponential_kind,
                             exponential_derivative_kind,
                             sparse_product_kind,
                             sparse_solve_kind,
                             requirement_kind};
  for (const auto kind : kinds) {
    if (kind().facts().name == name) return kind();
  }
  throw Error(fmt::format("this release does not have the matrix step '{}'", name));
}

bool is_worth_a_step(size_t multiplications, size_t entries_moved) {
  // Copying an entry in or out, and starting the step, in multiplications of vectorised scalar
  // code.
  constexpr size_t cost_of_a_move = 4;
  constexpr size_t cost_of_a_call = 256;
  // Beyond this, scalar steps take a hundredth of a second to compile, whatever they may gain.
  constexpr size_t most_as_scalars = size_t{1} << 14;
  return multiplications >=
         std::min(cost_of_a_move * entries_moved + cost_of_a_call, most_as_scalars);
}

bool is_too_sparse(size_t dense_multiplications, size_t multiplications) {
  // The dense kernels are about so many times quicker than scalar steps in vectors.
  constexpr size_t advantage = 8;
  return dense_multiplications > advantage * multiplications;
}

}  // namespace costate::detail::matrix
