// Functions whose values come from a decomposition, and whose derivatives must not: they are smooth
// where eigenvalues or singular values meet.

#include <limits>

#include "steps/matrix/product.hpp"
#include "steps/matrix/spectra.hpp"

namespace costate::detail::matrix {
namespace {

/// A symmetric S = V diag(roots) Vᵀ.
struct Root {
  Dense s;
  Dense v;
  Dense roots;
};

bool holds_root(std::span<const Slot> in) {
  const size_t n = in[0].rows;
  for (size_t k = 0; k < in.size(); ++k) {
    if (!in[k].has_size(n, k == 2 ? 1 : n)) return false;
  }
  return true;
}

/// The X with S X + X S = C.
Dense solve_lyapunov(const Root& root, const Dense& c) {
  if (c.is_blank()) return c;
  const auto& [s, v, roots] = root;
  const Dense in_basis = times(v.transposed(), times(c, v));
  const Dense divided = tabulate(c.rows(), c.rows(), [&](size_t i, size_t j) {
    return math::scale(in_basis(i, j), 1 / (root.roots(i, 0) + root.roots(j, 0)));
  });
  return with_rule_of(lyapunov_kind(), {s, v, roots, c, times(times(v, divided), v.transposed())});
}

/// Its operands are A, V, the roots and the value.
class SquareRootKind final : public RuleKind {
 public:
  SquareRootKind() : RuleKind("square_root", 4) {}

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    return push_forward(at, costates);
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    return {solve_lyapunov({at.results[0], at.operands[1], at.operands[2]}, tangents[0])};
  }

 private:
  [[nodiscard]] bool fits(std::span<const Slot> in) const override { return holds_root(in); }
};

/// Its operands are S, V, the roots, C and the value.
class LyapunovKind final : public RuleKind {
 public:
  LyapunovKind() : RuleKind("lyapunov", 5) {}

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const Dense of_c = solve_lyapunov(root_at(at), costates[0]);
    const Dense x = at.results[0].transposed();
    return {-1 * (times(of_c, x) + times(x, of_c)), Dense(), Dense(), of_c};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const Dense& x = at.results[0];
    return {
        solve_lyapunov(root_at(at), tangents[3] - times(tangents[0], x) - times(x, tangents[0]))};
  }

 private:
  static Root root_at(const Point& at) { return {at.operands[0], at.operands[1], at.operands[2]}; }
  [[nodiscard]] bool fits(std::span<const Slot> in) const override { return holds_root(in); }
};

/// Its operands are a tall A, and the value P. The rule is Golub and Pereyra's (1973), which holds
/// while the rank stays the same. No product here has both of the long sides.
class PseudoInverseKind final : public RuleKind {
 public:
  PseudoInverseKind() : RuleKind("pseudo_inverse", 2) {}

  [[nodiscard]] Matrices pull_back(const Point& at, const Matrices& costates,
                                   const Patterns&) const override {
    const auto& [a, p, w] = std::tie(at.operands[0], at.results[0], costates[0]);
    const Dense mixed = times(p, w.transposed());
    const Dense z = times(w.transposed(), times(p, p.transposed()));
    return {z - times(a, times(p, z)) +
            times(p.transposed(), times(mixed, null_projector(at)) - mixed.transposed())};
  }

  [[nodiscard]] Matrices push_forward(const Point& at, const Matrices& tangents) const override {
    const auto& [a, p, e] = std::tie(at.operands[0], at.results[0], tangents[0]);
    const Dense mixed = times(p, e);
    const Dense z = times(times(p, p.transposed()), e.transposed());
    return {z + times(times(null_projector(at), mixed.transposed()) - mixed - times(z, a), p)};
  }

 private:
  static Dense null_projector(const Point& at) {
    return identity(at.operands[0].columns()) - times(at.results[0], at.operands[0]);
  }
  [[nodiscard]] bool fits(std::span<const Slot> in) const override {
    return in[1].has_size(in[0].columns, in[0].rows);
  }
};

}  // namespace

const Kind& square_root_kind() {
  static const SquareRootKind kind;
  return kind;
}

const Kind& lyapunov_kind() {
  static const LyapunovKind kind;
  return kind;
}

const Kind& pseudo_inverse_kind() {
  static const PseudoInverseKind kind;
  return kind;
}

Dense square_root(const Dense& a) {
  const Eigensystem system = frozen_eigensystem(a);
  if (a.rows() == 0) return a;
  const Dense& v = system.vectors;
  const Dense roots =
      tabulate(a.rows(), 1, [&](size_t i, size_t) { return sqrt(system.values(i, 0)); });
  const Dense value = multiply(scale_columns(v, roots), v.transposed());
  return with_rule_of(square_root_kind(), {symmetric(a), v, roots, value});
}

Dense pseudo_inverse(const Dense& a, SvdMethod method, Var threshold) {
  if (a.rows() < a.columns()) return pseudo_inverse(a.transposed(), method, threshold).transposed();
  if (a.columns() == 0) return a.transposed();
  const Svd svd = frozen_svd(a, method);
  const Var floor = max(threshold * svd.values(0, 0), std::numeric_limits<double>::min());
  const Dense reciprocals = tabulate(a.columns(), 1, [&](size_t i, size_t) {
    return select(svd.values(i, 0) < floor, Var(0), 1 / svd.values(i, 0));
  });
  return with_rule_of(pseudo_inverse_kind(),
                      {a, multiply(scale_columns(svd.v, reciprocals), svd.u.transposed())});
}

}  // namespace costate::detail::matrix
