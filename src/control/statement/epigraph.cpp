#include "control/statement/epigraph.hpp"

#include <fmt/format.h>

#include <utility>

#include "tape/tape_data.hpp"

namespace costate::detail {
namespace {

/// How the cost can move when a value grows.
struct Trend {
  bool rises = false;
  bool falls = false;

  [[nodiscard]] Trend flipped() const { return {falls, rises}; }
  [[nodiscard]] Trend mixed() const { return {rises || falls, rises || falls}; }
  /// Through a factor whose sign is `sign`, or is not known if that is 0.
  [[nodiscard]] Trend times(int sign) const {
    if (sign == 0) return mixed();
    return sign > 0 ? *this : flipped();
  }
  void operator|=(Trend other) { *this = {rises || other.rises, falls || other.falls}; }
};

/// The signs that the values of a tape are sure to have, and the trend of the cost in each.
class Monotonicity {
 public:
  /// `ranges` bounds the last inputs. A kink that reads one of the first `barred` inputs, or only
  /// the very first, which is a time, is left as it is.
  Monotonicity(const Tape& tape, Trend of_output, std::span<const Bounded> ranges,
               std::size_t barred)
      : tape_(tape.data()), signs_(tape_), reads_(tape_), trends_(tape_) {
    const auto sign_of = [](double lower, double upper) { return lower >= 0 ? 1 : -(upper <= 0); };
    std::ranges::transform(tape_.constants, signs_.of(Source::constant).begin(),
                           [&](double value) { return sign_of(value, value); });
    std::ranges::transform(tape_.parameters, signs_.of(Source::parameter).begin(),
                           [&](double value) { return sign_of(value, value); });
    std::ranges::transform(ranges, signs_.of(Source::input).last(ranges.size()).begin(),
                           [&](const Bounded& range) { return sign_of(range.lower, range.upper); });
    for (std::size_t i = 0; i < tape.input_count(); ++i) {
      reads_[Ref::input(i)] = (i < barred ? reads_barred : 0) | (i > 0 ? reads_unknown : 0);
    }
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) pass_forward(j);
    trends_[tape_.outputs.front()] = of_output;
    for (std::size_t j = tape_.steps.size(); j-- > 0;) pass_back(j);
  }

  [[nodiscard]] Trend trend_in(std::size_t input) const { return trends_[Ref::input(input)]; }

  /// The steps that a new unknown can stand for.
  [[nodiscard]] std::vector<std::size_t> convex_kinks() const {
    std::vector<std::size_t> steps;
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      const Op op = tape_.steps[j].op;
      const Trend trend = trends_[Ref::step(j)].times(op == Op::min ? -1 : 1);
      const bool is_kink = op == Op::abs || op == Op::max || op == Op::min;
      if (is_kink && trend.rises && !trend.falls && reads_[Ref::step(j)] == reads_unknown) {
        steps.push_back(j);
      }
    }
    return steps;
  }

 private:
  static constexpr int reads_unknown = 1;
  static constexpr int reads_barred = 2;

  void pass_forward(std::size_t j) {
    const Step& step = tape_.steps[j];
    const std::span<const Ref> operands = tape_.operands(step);
    for (const Ref operand : operands) reads_[Ref::step(j)] |= reads_[operand];
    int& sign = signs_[Ref::step(j)];
    const Op op = step.op;
    if (op == Op::abs || op == Op::square || op == Op::sqrt || op == Op::exp) sign = 1;
    if (op == Op::negate) sign = -signs_[operands[0]];
    if (op == Op::multiply || op == Op::divide) sign = signs_[operands[0]] * signs_[operands[1]];
    if (op == Op::add && signs_[operands[0]] == signs_[operands[1]]) sign = signs_[operands[0]];
  }

  void pass_back(std::size_t j) {
    const Step& step = tape_.steps[j];
    const Trend trend = trends_[Ref::step(j)];
    const std::span<const Ref> operands = tape_.operands(step);
    for (std::size_t k = 0; k < operands.size(); ++k) {
      int sign = 0;
      if (step.op == Op::add || step.op == Op::max || step.op == Op::min) sign = 1;
      if (step.op == Op::subtract) sign = k == 0 ? 1 : -1;
      if (step.op == Op::negate) sign = -1;
      if (step.op == Op::divide && k == 0) sign = signs_[operands[1]];
      // A square is smooth at the kink of what it squares.
      if (step.op == Op::multiply && operands[0] != operands[1]) sign = signs_[operands[1 - k]];
      trends_[operands[k]] |= trend.times(sign);
    }
  }

  const TapeData& tape_;
  PerRef<int> signs_;
  PerRef<int> reads_;
  PerRef<Trend> trends_;
};

/// The tape with a further input in place of each of these steps, and two further outputs for
/// each, which must not be negative.
Tape with_kinks_cut(const Tape& tape, const std::vector<std::size_t>& kinks) {
  TapeData data = tape.data().copy();
  data.names = {};
  for (const std::size_t j : kinks) {
    const Step kink = data.steps[j];
    const Ref s = Ref::input(data.start.size());
    data.start.push_back(0);
    data.steps[j] = {Op::unsigned_zero, {s, s, s}};
    const auto add_output = [&](Op op, Ref a, Ref b) {
      data.outputs.push_back(data.add_step(op, std::array{a, b}));
    };
    if (kink.op == Op::abs) {
      add_output(Op::subtract, s, kink.operands[0]);
      add_output(Op::add, s, kink.operands[0]);
      continue;
    }
    for (const Ref side : {kink.operands[0], kink.operands[1]}) {
      kink.op == Op::max ? add_output(Op::subtract, s, side) : add_output(Op::subtract, side, s);
    }
  }
  return Tape(std::move(data));
}

/// One output of a cut piece. The new unknowns go in after its first `place` inputs, behind `gap`
/// others that were declared after the piece.
Tape output_of(const Tape& cut, std::size_t output, std::size_t added, std::size_t place,
               std::size_t gap) {
  return compose(cut.input_count() + gap, cut.parameters(), [&](Cursor<Var> inputs, Vars known) {
    const Vars before = inputs.take(place);
    inputs.take(gap);
    const Vars unknowns = inputs.take(added);
    return replay(cut, join({before, inputs.rest(), unknowns}), known)[output];
  });
}

std::string unused_name(const Statement& statement) {
  return fmt::format("kink {}", statement.controls.size() + statement.variables.size());
}

bool lift_integrand(Statement& statement, std::size_t integral, Trend trend, Kinks which) {
  const auto [phase, piece] = statement.integrals[integral].piece.only();
  const Counts& counts = piece.counts;
  const std::size_t barred = which == Kinks::all ? 0 : 1 + counts.states;
  const std::vector<Bounded> variables(
      statement.variables.begin(),
      statement.variables.begin() + static_cast<std::ptrdiff_t>(counts.variables));
  const std::vector<std::size_t> kinks =
      Monotonicity(piece.tape, trend, variables, barred).convex_kinks();
  if (kinks.empty()) return false;

  const std::size_t gap = statement.controls.size() - counts.controls;
  for (std::size_t k = 0; k < kinks.size(); ++k) {
    statement.controls.push_back({{unused_name(statement), 0, 0}});
    statement.controls.back().bounds.set(phase, Range{});
  }
  const Tape cut = with_kinks_cut(piece.tape, kinks);
  const auto part = [&, place = 1 + counts.states + counts.controls,
                     counts = counts](std::size_t output) {
    return Piece{output_of(cut, output, kinks.size(), place, gap),
                 {counts.states, statement.controls.size(), counts.variables}};
  };
  statement.integrals[integral].piece.set(phase, part(0));
  for (std::size_t output = 1; output < cut.output_count(); ++output) {
    statement.path_constraints.push_back(
        {{"a kink of " + statement.integrals[integral].name, 0, infinity}, {phase, part(output)}});
  }
  return true;
}

bool lift_objective(Statement& statement, const std::vector<std::size_t>& kinks) {
  if (kinks.empty()) return false;
  const Piece piece = statement.objective;
  const std::size_t gap = statement.variables.size() - piece.counts.variables;
  for (std::size_t k = 0; k < kinks.size(); ++k) {
    statement.variables.push_back({{unused_name(statement)}});
  }
  const Tape cut = with_kinks_cut(piece.tape, kinks);
  const auto part = [&](std::size_t output) {
    Piece lifted = piece;
    lifted.tape = output_of(cut, output, kinks.size(), piece.tape.input_count(), gap);
    lifted.counts.variables = statement.variables.size();
    return lifted;
  };
  statement.objective = part(0);
  for (std::size_t output = 1; output < cut.output_count(); ++output) {
    statement.end_constraints.push_back({{"a kink of the objective", 0, infinity}, part(output)});
  }
  return true;
}

/// The input of a piece at the ends that is the first integral.
std::size_t first_integral_of(const Piece& piece) {
  return piece.tape.input_count() - piece.counts.variables - piece.counts.integrals;
}

bool is_constrained(const Statement& statement, std::size_t integral) {
  return std::ranges::any_of(statement.end_constraints, [&](const DeclaredEndConstraint& each) {
    return integral < each.piece.counts.integrals &&
           Dependence(each.piece.tape, 0).reads(first_integral_of(each.piece) + integral);
  });
}

}  // namespace

std::optional<Statement> in_epigraph_form(const Statement& statement, Kinks kinks) {
  const Piece& objective = statement.objective;
  std::vector<Bounded> variables(statement.variables.begin(), statement.variables.end());
  variables.resize(objective.counts.variables);
  const Monotonicity cost(objective.tape,
                          Trend{.rises = true}.times(statement.sense == Sense::minimize ? 1 : -1),
                          variables, 0);
  Statement lifted = statement;
  bool has_changed = lift_objective(lifted, cost.convex_kinks());
  for (std::size_t i = 0; i < objective.counts.integrals; ++i) {
    if (is_constrained(statement, i)) continue;
    has_changed |=
        lift_integrand(lifted, i, cost.trend_in(first_integral_of(objective) + i), kinks);
  }
  return has_changed ? std::optional(std::move(lifted)) : std::nullopt;
}

}  // namespace costate::detail
