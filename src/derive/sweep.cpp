#include "costate/derive/sweep.hpp"

#include <algorithm>
#include <map>

#include "derive/simplify.hpp"
#include "derive/sweep_values.hpp"
#include "tape/checks.hpp"
#include "tape/evaluator.hpp"
#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// A block's `pull_back` on numbers: recorded once, and evaluated for each call.
class NumericPullBack {
 public:
  explicit NumericPullBack(const Block& block)
      : tape_(record(block)),
        runners_(make_runners(tape_.data(), {.backend = Backend::interpreter})),
        evaluator_(tape_.data()) {}

  /// Takes the operands, the results and their costates, in one list.
  std::vector<double> operator()(std::span<const double> arguments) {
    evaluator_.run(arguments, {}, runners_);
    return evaluator_.values().at(tape_.outputs());
  }

 private:
  static Tape record(const Block& block) {
    const std::size_t n = block.operand_count();
    const std::size_t m = block.result_count();
    Recorder recorder(std::vector<double>(n + 2 * m), {}, RecordingMode::symbolic);
    const std::span<const Var> in = recorder.inputs();
    recorder.add_outputs(block.pull_back(in.first(n), in.subspan(n, m), in.last(m)));
    return finish_simplified(recorder);
  }

  Tape tape_;
  Runners runners_;
  Evaluator evaluator_;
};

/// The sweep along the p-graph, on numbers. The costates hold the objective's own partials first.
class BackwardSweep {
 public:
  BackwardSweep(const TapeData& tape, BySource<const double> values, BySource<double> costates)
      : tape_(tape), values_(values), costates_(costates) {}

  void run() {
    for (std::size_t j = tape_.steps.size(); j-- > 0;) {
      const Op op = tape_.steps[j].op;
      // Most steps are arithmetic, and plain branches on it are predicted better than a jump.
      if (op == Op::multiply) {
        elementary<Rule<Op::multiply>>(j);
      } else if (op == Op::add) {
        elementary<Rule<Op::add>>(j);
      } else if (op == Op::subtract) {
        elementary<Rule<Op::subtract>>(j);
      } else if (is_elementary(op)) {
        with_rule(op, [&]<class R>(R) { elementary<R>(j); });
      } else if (op == Op::call) {
        call(j);
      }
    }
  }

 private:
  template <class R>
  [[gnu::always_inline]] void elementary(std::size_t j) {
    const double costate = costates_.arrays[0][j];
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
    if (std::ranges::all_of(seeds, [](double seed) { return seed == 0; })) return;

    const std::span<const Ref> operands = tape_.operands(tape_.steps[j]);
    std::vector<double> arguments;
    for (const Ref operand : operands) arguments.push_back(values_[operand]);
    arguments.insert(arguments.end(), results.begin(), results.end());
    arguments.insert(arguments.end(), seeds.begin(), seeds.end());
    const std::vector<double> terms =
        pull_backs_.try_emplace(&block, block).first->second(arguments);
    for (std::size_t k = 0; k < operands.size(); ++k) {
      if (has_costate(operands[k])) costates_[operands[k]] += terms[k];
    }
  }

  const TapeData& tape_;
  BySource<const double> values_;
  BySource<double> costates_;
  std::map<const Block*, NumericPullBack> pull_backs_;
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

double sweep_recording(Recorder& recorder, VectorView gradient) {
  Recording& recording = recorder.recording();
  recording.end();
  const TapeData& tape = recording.tape();
  check_size("outputs for a gradient", tape.outputs.size(), 1);
  check_size("entries for the gradient", gradient.size(), tape.start.size());

  ScratchVector<double>& room = recording.costates();
  room.assign(tape.steps.size() + gradient.size(), 0);
  const BySource<double> costates{{room.data(), room.data() + tape.steps.size()}};
  const BySource<const double> values{{recording.values().data(), tape.start.data(),
                                       tape.parameters.data(), tape.constants.data()}};
  if (has_costate(tape.outputs[0])) costates[tape.outputs[0]] = 1;
  BackwardSweep(tape, values, costates).run();
  std::ranges::copy(std::span(room).last(gradient.size()), gradient.begin());
  return values[tape.outputs[0]];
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
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (detail::has_costate(tape.outputs()[k])) costates[tape.outputs()[k]] += weights[k];
  }
  detail::BackwardSweep(tape.data(), detail::values_of(tape.data(), result), costates).run();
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
