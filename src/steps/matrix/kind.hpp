#pragma once

// A kind of matrix step: its sizes, value, pattern, derivatives, cost and C. The derivatives are
// recorded as further matrix steps, so they exist to every order. Giles (2008) collects most rules.

#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "steps/matrix/description.hpp"
#include "steps/matrix/entries.hpp"
#include "steps/matrix/formula.hpp"

namespace costate::detail::matrix {

using Matrices = std::vector<Dense>;
using Patterns = std::vector<Pattern>;

/// Where a derivative is taken.
struct Point {
  const Description& step;
  Matrices operands;
  Matrices results;
};

/// Computes a step on one thread. It has the arguments of `Loops`.
using Kernel = std::function<Loops>;

/// What one call executes.
struct Cost {
  size_t multiplications = 0;
  size_t additions = 0;
  size_t divisions = 0;
  size_t roots = 0;
};
[[nodiscard]] inline Cost multiply_adds(size_t count) { return {count, count}; }

/// Whether the proof of the bound covers a kind.
enum class Bound { proved, proved_if_frozen, not_proved };

class Kind {
 public:
  /// Takes the partial of entry (i, j) of the result by entry (p, q) of an operand.
  using Edges = std::function<void(size_t i, size_t j, size_t operand, size_t p, size_t q, Var)>;

  struct Facts {
    std::string_view name;
    size_t operand_count;
    Formula formula;
    /// The operands in which it is linear while the others stand still, a bit for each.
    unsigned linear_operands = 0;
    Bound bound = Bound::not_proved;
    bool has_kinks = false;
    bool is_sparse = false;
  };

  explicit constexpr Kind(Facts facts) : facts_(facts) {}
  virtual ~Kind() = default;

  [[nodiscard]] const Facts& facts() const { return facts_; }

  /// Empty unless the operands fit each other. A description may come from a file.
  [[nodiscard]] virtual std::vector<Slot> results(const Description& step) const = 0;
  /// That of the first result. Empty if it is the whole of its shape.
  [[nodiscard]] virtual std::optional<Pattern> pattern(const Description&, const Matrices&) const {
    return std::nullopt;
  }
  [[nodiscard]] virtual Cost cost(const Description&) const { return {}; }

  /// The numbers of room that the formula needs, and that the kernel does.
  [[nodiscard]] virtual size_t room(const Description&) const { return 0; }
  [[nodiscard]] virtual size_t kernel_room(const Description& step) const { return room(step); }
  /// A quicker way than the formula, if there is one. `keep_order` does not ask, unless the formula
  /// is only for export.
  [[nodiscard]] virtual Kernel kernel(const Description&) const { return nullptr; }
  /// What it means that the kernel returned 1.
  [[nodiscard]] virtual std::string_view failure(const Description&) const { return {}; }
  /// From the results, for a kind that has kinks.
  [[nodiscard]] virtual bool is_at_kink(const Description&, std::span<const double>) const {
    return false;
  }

  /// In both, matrices that are left off the end of the answer are 0.
  [[nodiscard]] virtual Matrices pull_back(const Point& at, const Matrices& costates,
                                           const Patterns& wanted) const = 0;
  [[nodiscard]] virtual Matrices push_forward(const Point& at, const Matrices& tangents) const = 0;
  /// Returns false to have the Jacobian made by a `pull_back` for each row.
  [[nodiscard]] virtual bool list_partials(const Point&, const Edges&) const { return false; }
  /// See `Block::dense_side`. By default it follows from the numbers of operands and results.
  [[nodiscard]] virtual std::optional<size_t> dense_side(const Description&) const {
    return std::nullopt;
  }

 private:
  Facts facts_;
};

/// A kind whose results have no derivative.
class ConstantKind : public Kind {
 public:
  using Kind::Kind;

  [[nodiscard]] Matrices pull_back(const Point&, const Matrices&, const Patterns&) const final {
    return {};
  }
  [[nodiscard]] Matrices push_forward(const Point&, const Matrices&) const final { return {}; }
  [[nodiscard]] bool list_partials(const Point&, const Edges&) const final { return true; }
  [[nodiscard]] std::optional<size_t> dense_side(const Description&) const final { return 0; }
};

/// A kind that is only quicker than some other steps, and takes its derivatives from those.
class ShortcutKind : public Kind {
 public:
  using Kind::Kind;

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns& wanted) const final;
  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const final;

  [[nodiscard]] virtual Dense long_way(const Matrices& operands) const = 0;
};

/// A kind that only lends its rule. Its result is its last operand, a value that frozen steps have
/// found by a way whose own derivative would fail, as through the vectors of equal eigenvalues.
class RuleKind : public Kind {
 public:
  RuleKind(std::string_view name, size_t operand_count);

  [[nodiscard]] std::vector<Slot> results(const Description& step) const final;

 private:
  [[nodiscard]] virtual bool fits(std::span<const Slot> operands) const = 0;
};

// One for each kind. Saved tapes name them.
const Kind& product_kind();
const Kind& triangular_solve_kind();
const Kind& cholesky_kind();
const Kind& cholesky_adjoint_kind();
const Kind& lu_kind();
const Kind& lu_solve_kind();
const Kind& permute_kind();
const Kind& diagonal_order_kind();
const Kind& determinant_kind();
const Kind& cofactors_kind();
const Kind& qr_kind();
const Kind& eigensystem_kind();
const Kind& square_root_kind();
const Kind& lyapunov_kind();
const Kind& svd_kind();
const Kind& pseudo_inverse_kind();
const Kind& exponential_kind();
const Kind& exponential_derivative_kind();
const Kind& sparse_product_kind();
const Kind& sparse_solve_kind();
const Kind& requirement_kind();

/// Throws if there is none.
[[nodiscard]] const Kind& kind_named(std::string_view name);

/// A matrix that a step is given, with zeros outside the shape.
struct Operand {
  Operand(Dense whole, Shape part = Shape::full) : matrix(std::move(whole)), shape(part) {}

  Dense matrix;
  Shape shape;
};

/// Records a step, or computes it if all operands are constant. It fills in the kind and the
/// operands of the description.
[[nodiscard]] Matrices call(const Kind& kind, const std::vector<Operand>& operands,
                            Description step = {});

/// The last operand, by a step of a `RuleKind`.
[[nodiscard]] Dense with_rule_of(const Kind& kind, const std::vector<Operand>& operands);

/// Whether so many multiplications are better done in a step that reads and writes so many entries
/// than as scalar steps.
[[nodiscard]] bool is_worth_a_step(size_t multiplications, size_t entries_moved);
/// Whether scalar steps, which skip the zeros, beat a dense kernel, which multiplies them too.
[[nodiscard]] bool is_too_sparse(size_t dense_multiplications, size_t multiplications);

}  // namespace costate::detail::matrix
