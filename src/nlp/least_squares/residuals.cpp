#include "nlp/least_squares/residuals.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "costate/derive/derive.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {
namespace {

/// Hands the weight that each step has in F down through sums and constant factors.
class SquareFinder {
 public:
  explicit SquareFinder(const TapeData& tape) : tape_(tape), weights_(tape, 0.0) {}

  /// Each squared value and its weight; or nothing, if F has a term of another kind.
  std::optional<std::vector<std::pair<Ref, double>>> find(double sign) {
    weights_[tape_.outputs.front()] = sign;
    for (std::size_t j = tape_.steps.size(); j-- > 0;) {
      const double weight = weights_[Ref::step(j)];
      if (weight != 0 && !distribute(tape_.steps[j], weight)) return std::nullopt;
    }
    for (const double weight : weights_.of(Source::input)) {
      if (weight != 0) return std::nullopt;
    }
    return squares_;
  }

 private:
  [[nodiscard]] std::optional<double> constant(Ref operand) const {
    if (!operand.is(Source::constant)) return std::nullopt;
    return tape_.constants[operand.index()];
  }

  bool add_square(Ref base, double weight) {
    squares_.emplace_back(base, weight);
    return weight > 0;
  }

  bool pass(Ref operand, double weight) {
    weights_[operand] += weight;
    return true;
  }

  bool distribute(const Step& step, double weight) {
    const Ref a = step.operands[0];
    const Ref b = step.operands[1];
    switch (step.op) {
      case Op::add:
        return pass(a, weight) && pass(b, weight);
      case Op::subtract:
        return pass(a, weight) && pass(b, -weight);
      case Op::negate:
        return pass(a, -weight);
      case Op::square:
        return add_square(a, weight);
      case Op::pow:
        return constant(b) == 2.0 && add_square(a, weight);
      case Op::divide:
        return constant(b) && pass(a, weight / *constant(b));
      case Op::multiply:
        if (a == b) return add_square(a, weight);
        if (constant(a)) return pass(b, weight * *constant(a));
        if (constant(b)) return pass(a, weight * *constant(b));
        return add_weighted_square(a, b, weight) || add_weighted_square(b, a, weight);
      default:
        return false;
    }
  }

  /// For (w * r) * r, which is how `w * r * r` is recorded.
  bool add_weighted_square(Ref product, Ref base, double weight) {
    if (!product.is(Source::step) || tape_.steps[product.index()].op != Op::multiply) return false;
    const std::array<Ref, 3>& factors = tape_.steps[product.index()].operands;
    const Ref other = factors[0] == base ? factors[1] : factors[0];
    const double total = weight * constant(other).value_or(0);
    return (factors[0] == base || factors[1] == base) && total > 0 && add_square(base, total);
  }

  const TapeData& tape_;
  PerRef<double> weights_;
  std::vector<std::pair<Ref, double>> squares_;
};

}  // namespace

std::optional<Tape> residuals_of(const Problem& problem) {
  TapeData tape = simplify(problem.tape.with_outputs({0})).data();
  const auto squares = SquareFinder(tape).find(problem.sense == Sense::minimize ? 1 : -1);
  if (!squares || squares->empty()) return std::nullopt;
  tape.outputs.clear();
  tape.names.outputs.clear();
  for (const auto& [base, weight] : *squares) {
    const std::array factors{tape.add_constant(std::sqrt(weight)), base};
    tape.outputs.push_back(tape.add_step(Op::multiply, factors));
  }
  return simplify(Tape(std::move(tape)));
}

}  // namespace costate::detail
