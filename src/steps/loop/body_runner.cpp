#include "steps/loop/body_runner.hpp"

#include <optional>
#include <utility>

#include "exec/machine.hpp"
#include "steps/loop/array_code.hpp"
#include "steps/loop/reroll.hpp"

namespace costate::detail {
namespace {

/// Works in the program's own workspace, where a `Machine` would copy all inputs and outputs.
class ProgramRunner final : public BodyRunner {
 public:
  ProgramRunner(std::shared_ptr<const Compiled> compiled, std::vector<std::size_t> starts)
      : compiled_(std::move(compiled)),
        starts_(std::move(starts)),
        output_count_(compiled_->tape.output_count()),
        workspace_(compiled_->program->workspace_size()),
        runners_(make_runners(compiled_->tape.data(), compiled_->options)) {
    compiled_->program->initialise(workspace_.data());
  }

  void load(std::size_t part, const Pieces& from, std::size_t first) override {
    from.copy(first, starts_[part + 1] - starts_[part], workspace_.data() + starts_[part]);
  }

  [[nodiscard]] Pieces run() override {
    if (const double* outputs = run_quickly()) return Pieces(outputs);
    if (!careful_) careful_.emplace(compiled_);
    careful_outputs_.resize(output_count_);
    careful_->run({workspace_.data(), careful_->input_count()}, {}, careful_outputs_);
    return Pieces(careful_outputs_.data());
  }

 private:
  /// Null if the outputs cannot be trusted.
  const double* run_quickly() {
    const Lowering& lowering = compiled_->lowering;
    try {
      const double* outputs = compiled_->program->run(workspace_.data(), runners_);
      const bool is_doubtful = (lowering.counts_failed_guards && outputs[output_count_] != 0) ||
                               (lowering.may_give_false_nan && has_nan({outputs, output_count_}));
      return is_doubtful ? nullptr : outputs;
    } catch (const Error&) {
      if (lowering.counts_failed_guards) return nullptr;  // A changed branch may be the cause.
      throw;
    }
  }

  std::shared_ptr<const Compiled> compiled_;
  std::vector<std::size_t> starts_;
  std::size_t output_count_;
  Workspace workspace_;
  Runners runners_;
  std::optional<Machine> careful_;
  std::vector<double> careful_outputs_;
};

class ProgramCode final : public BodyCode {
 public:
  ProgramCode(TapeData tape, std::vector<std::size_t> starts, const CompileOptions& options)
      : starts_(std::move(starts)) {
    // A program leaves out outputs that are the constant 0. So they become an input that stays 0.
    const Ref zero = Ref::input(tape.start.size());
    tape.start.push_back(0);
    tape.names = {};
    for (Ref& output : tape.outputs) {
      if (output.is(Source::constant) && tape.constants[output.index()] == 0) output = zero;
    }
    compiled_ = compile(std::move(tape), options);
  }

  [[nodiscard]] std::unique_ptr<BodyRunner> runner() const override {
    return std::make_unique<ProgramRunner>(compiled_, starts_);
  }

 private:
  std::vector<std::size_t> starts_;
  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace

std::shared_ptr<const BodyCode> compile_body(const Tape& simple, std::vector<std::size_t> starts,
                                             const CompileOptions& options) {
  const Tape rolled = with_loops_rerolled(simple);
  if (has_array_calls(rolled.data())) return compile_on_arrays(rolled, starts, options);
  return std::make_shared<ProgramCode>(rolled.data().copy(), std::move(starts), options);
}

}  // namespace costate::detail
