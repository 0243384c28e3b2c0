#include "costate/derive/sweep.hpp"

#include <utility>

#include "derive/numeric_pull_back.hpp"
#include "derive/prune.hpp"
#include "derive/sweep_values.hpp"
#include "tape/checks.hpp"
#include "tape/evaluator.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// The sweep along the p-graph, on numbers. The costates hold the objective's own partials first.
class BackwardSweep {
 public:
  BackwardSweep(const TapeData& tape, BySource<const double> values, BySource<double> costates,
                std::span<const Ref> objectives)
      : tape_(tape), values_(values), costates_(costates) {
    if (!tape.blocks.empty()) is_read_ = find_live(tape, objectives);
  }

  void run() {
    for (std::size_t j = tape_.steps.size(); j-- > 0;) {
      const Op op = tape_.steps[j].op;
      if (is_elementary(op)) {
        with_rule(op, [&]<class R>(R) { elementary<R>(j); });
      } else if (op == Op::call) {
        call(j);
      }
    }
  }

 private:
  template <class R>
  void elementary(std::size_t j) {
    const double costate = costates_[Ref::step(j)];
    const StepValues<double> step = step_values(tape_, values_, j);
    const auto [a, b, c] = tape_.steps[j].operands;
    if (has_costate(a)) costates_[a] += R::template chain<0>(step, costate);
    if (R::arity > 1 && has_costate(b)) costates_[b] += R::template chain<1>(step, costate);
    if (R::arity > 2 && has_costate(c)) costates_[c] += R::template chain<2>(step, costate);
  }

  void call(std::size_t j) {
    const Block& block = tape_.block(tape_.steps[j]);
    const std::span results(values_.arrays[0] + j + 1, block.result_count());
    const std::span seeds(costates_.arrays[0] + j + 1, block.result_count());
    const std::span<const Ref> operands = tape_.operands(tape_.steps[j]);
    std::vector<double> values;
    for (const Ref operand : operands) values.push_back(values_[operand]);
    values.insert(values.end(), results.begin(), results.end());
    const std::vector<double> terms = pull_back_of_(
        block, std::move(values), seeds, is_read_.of(Source::step).subspan(j + 1, seeds.size()));
    for (std::size_t k = 0; k < operands.size(); ++k) {
      if (has_costate(operands[k])) costates_[operands[k]] += terms[k];
    }
  }

  const TapeData& tape_;
  BySource<const double> values_;
  BySource<double> costates_;
  PerRef<std::uint8_t> is_read_;
  NumericPullBacks pull_back_of_;
};

}  // namespace

BySource<const double> values_of(const TapeData& tape, const Sweep& sweep) {
  if (sweep.values.size() != tape.steps.size() || sweep.costates.size() != tape.steps.size() ||
      sweep.inputs.size() != tape.start.size() || sweep.gradient.size() != tape.start.size() ||
      sweep.parameters.size() != tape.parameters.size()) {
    throw Error("this sweep was made of another tape: their sizes differ");
  }
  return {
      {sweep.values.data(), sweep.inputs.data(), sweep.parameters.data(), tape.constants.data()}};
}

}  // namespace detail

Sweep sweep(const Tape& tape, ConstVectorView inputs, const SweepOptions& options) {
  std::vector<double> weights = options.weights;
  if (weights.empty() && tape.output_count() > 0) {
    weights.resize(tape.output_count());
    weights[0] = 1;
  }
  detail::check_size("weights", weights.size(), tape.output_count());

  detail::Evaluator evaluator(tape.data());
  evaluator.run(inputs, options.parameters.empty() ? tape.parameters() : options.parameters);
  const auto all = [&](Source source) {
    const std::span<const double> values = evaluator.values().of(source);
    return std::vector<double>(values.begin(), values.end());
  };
  Sweep result{.inputs = all(Source::input),
               .parameters = all(Source::parameter),
               .values = all(Source::step),
               .outputs = evaluator.values().at(tape.outputs()),
               .costates = std::vector<double>(tape.step_count()),
               .gradient = std::vector<double>(tape.input_count())};

  const detail::BySource<double> costates{{result.costates.data(), result.gradient.data()}};
  std::vector<Ref> objectives;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] != 0) objectives.push_back(tape.outputs()[k]);
    if (detail::has_costate(tape.outputs()[k])) costates[tape.outputs()[k]] += weights[k];
  }
  detail::BackwardSweep(tape.data(), detail::values_of(tape.data(), result), costates, objectives)
      .run();
  return result;
}

double partial(const Tape& tape, const Sweep& sweep, std::size_t step, std::size_t operand) {
  const Op op = tape.operation(step);
  if (!detail::is_elementary(op)) {
    throw Error("only an elementary step has single partials, and " + tape.formula(step) +
                " is structured");
  }
  detail::check_index("operand", operand, arity(op));
  const auto values = detail::values_of(tape.data(), sweep);
  return detail::chain(op, operand, detail::step_values(tape.data(), values, step), 1.0);
}

}  // namespace costate
