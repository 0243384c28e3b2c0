#include "derive/ties/moved_evaluator.hpp"

#include <algorithm>
#include <cmath>

#include "costate/derive/derive.hpp"
#include "costate/tape/record.hpp"
#include "tape/block.hpp"
#include "tape/evaluator.hpp"
#include "tape/hash.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

std::vector<double> run_once(const Tape& tape, std::span<const double> inputs) {
  Evaluator evaluator(tape.data());
  evaluator.run(inputs, {});
  return evaluator.values().at(tape.outputs());
}

/// A block with no body, to second order: f(x + εᵉv + δ) = f + J(εᵉv + δ) + ε²ᵉ vᵀHv / 2.
class BlockExpansion {
 public:
  BlockExpansion(const std::shared_ptr<const Block>& block, std::span<const Series> operands)
      : results_(block->result_count()) {
    std::vector<double> point;
    for (const Series& operand : operands) {
      point.push_back(operand.limit());
      moves_.push_back(operand - operand.real_part());
      error_exponent_ = std::min(error_exponent_, operand.error_exponent());
      for (const Series::Term& term : moves_.back().terms()) exponents_.push_back(term.exponent);
    }
    std::ranges::sort(exponents_);
    exponents_.erase(std::ranges::unique(exponents_).begin(), exponents_.end());

    Recorder recorder(point, {}, RecordingMode::symbolic);
    recorder.add_outputs(call_block(block, recorder.inputs()));
    call_ = recorder.finish();
    add_value(point);
  }

  std::vector<Series> results() && {
    if (!exponents_.empty() && exponents_[0] > 0) add_derivatives();
    if (!exponents_.empty() && exponents_[0] <= 0) error_exponent_ = 0;
    std::vector<Series> series;
    series.reserve(results_.size());
    for (auto& terms : results_) series.emplace_back(std::move(terms), error_exponent_);
    return series;
  }

 private:
  /// At a break of a table, the next double on the side of the move chooses the piece.
  void add_value(std::span<const double> point) {
    for (std::size_t k = 0; k < point.size(); ++k) {
      const double step = std::max(std::abs(point[k]) * std::numeric_limits<double>::epsilon(),
                                   std::numeric_limits<double>::min());
      beside_.push_back(point[k] + (moves_[k].sign() == 0 ? 0 : moves_[k].sign() * step));
    }
    const std::vector<double> at = run_once(call_, point);
    const std::vector<double> beside = run_once(call_, beside_);
    for (std::size_t k = 0; k < at.size(); ++k) {
      const bool jumps = std::abs(beside[k] - at[k]) > 1e-10 * std::max(std::abs(at[k]), 1.0);
      results_[k].push_back({0, jumps ? beside[k] : at[k]});
    }
  }

  /// The inputs of a tangent: the point, and the operands' coefficients of one power.
  [[nodiscard]] std::vector<double> along(double exponent) const {
    std::vector<double> inputs = beside_;
    for (const Series& move : moves_) {
      const auto term = std::ranges::find(move.terms(), exponent, &Series::Term::exponent);
      inputs.push_back(term == move.terms().end() ? 0 : term->coefficient);
    }
    return inputs;
  }

  /// The derivatives are the tape's last outputs.
  void add_terms(const Tape& tape, std::span<const double> inputs, double exponent, double factor) {
    const std::vector<double> outputs = run_once(tape, inputs);
    const std::span<const double> derivatives = std::span(outputs).last(results_.size());
    for (std::size_t k = 0; k < results_.size(); ++k)
      results_[k].push_back({exponent, factor * derivatives[k]});
  }

  void add_derivatives() {
    const double lead = exponents_[0];
    double reached = lead;
    try {
      const Tape first = tangent(call_);
      for (const double exponent : exponents_) add_terms(first, along(exponent), exponent, 1);
      reached = 2 * lead;
      std::vector<double> twice = along(lead);
      const std::vector<double> direction(twice.begin() + std::ssize(moves_), twice.end());
      twice.insert(twice.end(), direction.begin(), direction.end());
      twice.resize(4 * moves_.size());  // The first direction stands still.
      add_terms(tangent(first), twice, 2 * lead, 0.5);
      reached = std::min(3 * lead, lead + (exponents_.size() > 1 ? exponents_[1] : Series::exact));
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a user's step may lack that order
    }
    error_exponent_ = std::min(error_exponent_, reached);
  }

  Tape call_;
  std::vector<double> beside_;
  std::vector<Series> moves_;
  std::vector<double> exponents_;
  double error_exponent_ = Series::exact;
  std::vector<std::vector<Series::Term>> results_;
};

}  // namespace

std::vector<Series> moved_point(std::span<const double> inputs) {
  std::vector<Series> point;
  point.reserve(inputs.size());
  for (const double x : inputs) {
    const double speed = 1 + std::ldexp(static_cast<double>(mix(point.size(), 1) >> 11), -53);
    point.push_back(std::isfinite(x)
                        ? Series({{0, x}, {1, speed * (x == 0 ? 1 : std::abs(x))}}, Series::exact)
                        : x);
  }
  return point;
}

MovedEvaluator::MovedEvaluator(const TapeData& tape, std::vector<Series> inputs,
                               std::span<const double> parameters)
    : tape_(tape), inputs_(std::move(inputs)), parameters_(parameters.begin(), parameters.end()) {
  catch_up();
}

void MovedEvaluator::catch_up() {
  while (steps_.size() < tape_.steps.size()) {
    const Step& step = tape_.steps[steps_.size()];
    if (is_elementary(step.op)) {
      const auto& [a, b, c] = step.operands;
      steps_.push_back(evaluate_series(step.op, (*this)[a], (*this)[b], (*this)[c]));
      continue;
    }
    const auto& block = tape_.blocks[TapeData::block_index(step)];
    std::vector<Series> operands = (*this)[tape_.operands(step)];
    const TapeData* body = block->body();
    const std::vector<Series> results =
        body != nullptr ? MovedEvaluator(*body, std::move(operands), {})[body->outputs]
                        : BlockExpansion(block, operands).results();
    steps_.emplace_back();
    steps_.insert(steps_.end(), results.begin(), results.end());
  }
}

void MovedEvaluator::check_guards() const {
  try {
    for (const Guard guard : tape_.guards) {
      if (((*this)[guard.condition].sign() != 0) != guard.outcome)
        throw_branch_changed(tape_, guard);
    }
  } catch (const BranchChanged& change) {
    throw BranchChanged(change.what() +
                        std::string("; to move off a tie, record with Ties::move too"));
  }
}

Series MovedEvaluator::operator[](Ref ref) const {
  if (ref.is(Source::step)) return steps_[ref.index()];
  if (ref.is(Source::input)) return inputs_[ref.index()];
  return (ref.is(Source::parameter) ? parameters_ : tape_.constants)[ref.index()];
}

std::vector<Series> MovedEvaluator::operator[](std::span<const Ref> refs) const {
  std::vector<Series> values;
  values.reserve(refs.size());
  for (const Ref ref : refs) values.push_back((*this)[ref]);
  return values;
}

std::vector<double> outputs_at_moved_point(const TapeData& tape, std::span<const double> inputs,
                                           std::span<const double> parameters) {
  const MovedEvaluator moved(tape, moved_point(inputs), parameters);
  moved.check_guards();
  std::vector<double> limits;
  limits.reserve(tape.outputs.size());
  for (const Ref output : tape.outputs) limits.push_back(moved[output].limit());
  return limits;
}

}  // namespace costate::detail
