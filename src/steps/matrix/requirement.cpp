#include "steps/matrix/requirement.hpp"

#include <array>

#include "steps/matrix/kind.hpp"

namespace costate::detail::matrix {
namespace {

/// Of the largest value. Vectors are accurate to the rounding of that over their gap, and so are
/// the derivatives of what is made of them: this leaves five digits.
constexpr double least_relative_gap = 0x1p-36;

constexpr std::array<std::string_view, 4> unmet_requirements{
    "two eigenvalues are equal here, or within 1.5e-11 of the largest, so their eigenvectors have "
    "no "
    "derivative; first derivatives of eigenvalues alone, operatorSqrt, operatorInverseSqrt, exp "
    "and "
    "the solves of the other decompositions do not need one",
    "two singular values are equal here, or within 1.5e-11 of the largest, so their singular "
    "vectors "
    "have no derivative; first derivatives of singular values alone, and solve, do not need one",
    "a singular value is 0 here, or below 1.5e-11 of the largest, so its singular vector on the "
    "longer "
    "side of the matrix has no derivative",
    "the matrix is nearly singular here, and the second derivatives of its determinant would be "
    "inaccurate; record the function at this point, or scale the rows and columns"};

// clang-format off
COSTATE_MATRIX_FORMULA(plain_requirement, {
  out[0].data[0] = 1;
  return in[0].data[0] <= in[1].data[0];
})
// clang-format on

class RequirementKind final : public ConstantKind {
 public:
  RequirementKind()
      : ConstantKind({.name = "require_above",
                      .operand_count = 2,
                      .formula = plain_requirement,
                      .bound = Bound::proved}) {}

  [[nodiscard]] std::vector<Slot> results(const Description& step) const override {
    const auto is_scalar = [](const Slot& slot) { return slot.has_size(1, 1); };
    if (step.options >= unmet_requirements.size() || !std::ranges::all_of(step.operands, is_scalar))
      return {};
    return {{1, 1}};
  }

  [[nodiscard]] std::string_view failure(const Description& step) const override {
    return unmet_requirements[step.options];
  }
};

}  // namespace

const Kind& requirement_kind() {
  static const RequirementKind kind;
  return kind;
}

Var require_above(Var size, Var floor, Requirement requirement) {
  return call(requirement_kind(), {scalar(size), scalar(floor)},
              {.options = static_cast<unsigned>(requirement), .is_frozen = true})[0](0, 0);
}

Var least_gap(const Dense& values) {
  return least_relative_gap * max(abs(values(0, 0)), abs(values(values.rows() - 1, 0)));
}

bool has_equal_neighbours(std::span<const double> values) {
  const double least =
      least_relative_gap * std::max(std::abs(values.front()), std::abs(values.back()));
  const auto are_equal = [&](double a, double b) { return std::abs(a - b) <= least; };
  return std::ranges::adjacent_find(values, are_equal) != values.end();
}

Dense divide_by_gaps(const Dense& a, const Dense& values, Requirement requirement) {
  const size_t n = a.rows();
  if (a.is_blank() || n == 1) return Dense(n, n);
  // Those of the columns without entries are never read, and so are simplified away.
  const Var floor = least_gap(values);
  std::vector<Var> met(n, 1);
  for (size_t j = 0; j + 1 < n; ++j) {
    const Var is_apart = require_above(abs(values(j + 1, 0) - values(j, 0)), floor, requirement);
    met[j] = math::scale(met[j], is_apart);
    met[j + 1] = is_apart;
  }
  return tabulate(n, n, [&](size_t i, size_t j) -> Var {
    if (i == j || is_zero(a(i, j))) return 0;
    return math::scale(a(i, j), met[j] / (values(j, 0) - values(i, 0)));
  });
}

}  // namespace costate::detail::matrix
