#include "steps/call.hpp"

#include <fmt/format.h>

#include <utility>

#include "derive/matrix_entries.hpp"
#include "derive/propagate.hpp"
#include "steps/call_runners.hpp"
#include "steps/taped_block.hpp"

namespace costate::detail {
namespace {

class CallBlock final : public TapedBlock, public Describable {
 public:
  CallBlock(std::string name, const Tape& body, bool recomputes)
      : TapedBlock(std::move(name), body.input_count(), body.output_count(),
                   nesting_around(body.data())),
        body_(body),
        recomputes_(recomputes),
        dense_side_(largest_dense_side(body.data())) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return body_.runner(options);
  }

  [[nodiscard]] std::size_t dense_side() const override { return dense_side_; }
  [[nodiscard]] const TapeData* body() const override { return &body_.tape().data(); }

  void count(Tally& tally, std::size_t times) const override {
    tally.add(body_.tape().data(), times);
    if (!recomputes_) return;
    tally.caveats.insert(fmt::format(
        "a structured step keeps no inner values, so '{}' recomputes those that it needs", name()));
  }

  [[nodiscard]] BlockDescription description() const override {
    return CallDescription{body_.tape(), recomputes_};
  }

 private:
  [[nodiscard]] Replay replay(Point at) const { return {body_.tape().data(), at.operands, {}}; }

  [[nodiscard]] std::vector<Var> write_adjoint(Point at, std::span<const Var> costates,
                                               const Mask&) const override {
    const PerRef<Var> all = detail::pull_back(replay(at), costates);
    return {all.of(Source::input).begin(), all.of(Source::input).end()};
  }

  [[nodiscard]] std::vector<Var> write_tangent(Point at,
                                               std::span<const Var> tangents) const override {
    return detail::push_forward(replay(at), tangents).at(body_.tape().outputs());
  }

  [[nodiscard]] std::vector<MatrixEntry> write_jacobian(Point at, const Mask& used,
                                                        const Mask& wanted) const override {
    return record_jacobian(replay(at), used, wanted);
  }

  [[nodiscard]] std::vector<MatrixEntry> write_hessian(Point at, std::span<const Var> costates,
                                                       const Mask& wanted) const override {
    return record_hessian(replay(at), costates, wanted);
  }

  CallRunners body_;
  bool recomputes_;
  std::size_t dense_side_;
};

std::vector<Ref> inputs_read_by_steps(const TapeData& tape) {
  Mask is_read(tape.start.size());
  for (const Step& step : tape.steps) {
    for (const Ref operand : tape.operands(step)) {
      if (operand.is(Source::input)) is_read[operand.index()] = 1;
    }
  }
  std::vector<Ref> read;
  for (std::size_t i = 0; i < is_read.size(); ++i) {
    if (is_read[i] != 0) read.push_back(Ref::input(i));
  }
  return read;
}

/// The steps of `tape` as a function from some of its inputs to some of its steps.
Tape excerpt(const TapeData& tape, std::span<const Ref> inputs, std::span<const Ref> outputs) {
  Recorder recorder(std::vector<double>(inputs.size()), {}, RecordingMode::symbolic);
  std::vector<Var> all_inputs(tape.start.size());
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    all_inputs[inputs[k].index()] = recorder.inputs()[k];
  }
  recorder.add_outputs(Replay(tape, all_inputs, {})[outputs]);
  return recorder.finish();
}

}  // namespace

std::shared_ptr<const Block> make_call_block(std::string name, const CallDescription& description) {
  check_inner_tape(name, description.body);
  return std::make_shared<CallBlock>(std::move(name), description.body, description.recomputes);
}

Tape outline_derivative(std::string name, const Tape& tape) {
  if (tape.step_count() == 0) return tape;
  const TapeData& inner = tape.data();
  TapeData outer{.start = inner.start};
  std::vector<Ref> results;
  std::vector<Index> result_number(inner.steps.size());  // from 1, as the steps after the call
  for (const Ref output : inner.outputs) {
    if (output.is(Source::step)) {
      Index& number = result_number[output.index()];
      if (number == 0) {
        results.push_back(output);
        number = static_cast<Index>(results.size());
      }
      outer.outputs.push_back(Ref::step(number));
    } else {
      const bool is_input = output.is(Source::input);
      outer.outputs.push_back(is_input ? output : outer.add_constant(tape.constant(output)));
    }
  }
  const std::vector<Ref> operands = inputs_read_by_steps(inner);
  outer.blocks = {make_call_block(std::move(name), {excerpt(inner, operands, results), true})};
  outer.add_call(0, operands);
  return Tape(std::move(outer));
}

void check_inner_tape(const std::string& block_name, const Tape& tape) {
  if (tape.parameter_count() > 0 || !tape.guards().empty()) {
    throw Error(
        fmt::format("the tape inside '{}' may have no parameters and no guards", block_name));
  }
}

}  // namespace costate::detail
