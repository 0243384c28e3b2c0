#include <algorithm>
#include <cmath>
#include <functional>

#include "costate/derive/sweep.hpp"
#include "derive/numeric_pull_back.hpp"
#include "tape/checks.hpp"
#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// The nodes on which the output depends. Only structured steps ask.
Mask find_nodes_read(const LinearTape& tape, std::size_t input_count, Ref output) {
  if (tape.calls.empty()) return {};
  Mask is_read(tape.count + 1);
  if (!output.is(Source::constant)) is_read[output.index()] = 1;
  auto call = tape.calls.rbegin();
  for (std::size_t j = tape.count; j-- > input_count;) {
    for (const Index operand : tape.nodes[j].operands) is_read[operand] |= is_read[j];
    for (; call != tape.calls.rend() && call->first_result >= j; ++call) {
      const auto results =
          std::span(is_read).subspan(call->first_result, call->block->result_count());
      if (std::ranges::count(results, 1) == 0) continue;
      for (const Index operand : call->operands)
        is_read[operand] |= operand < call->first_result ? 1 : 0;
    }
  }
  return is_read;
}

template <class Product>
void sweep_linear_tape(const LinearTape& tape, std::size_t input_count, const Mask& is_read,
                       std::span<double> costates, Product times) {
  std::size_t j = tape.count;
  const auto sweep_down_to = [&](std::size_t last) {
    while (j > last) {
      const auto& [operands, partials] = tape.nodes[--j];
      const double costate = costates[j];
      costates[operands[0]] += times(costate, partials[0]);
      costates[operands[1]] += times(costate, partials[1]);
    }
  };
  NumericPullBacks pull_back_of;
  for (std::size_t k = tape.calls.size(); k-- > 0;) {
    const LinearTape::Call& call = tape.calls[k];
    const std::size_t result_count = call.block->result_count();
    if (result_count == 0) continue;
    sweep_down_to(call.first_result + result_count);
    j = call.first_result;
    const std::vector<double> terms =
        pull_back_of(*call.block, call.values, costates.subspan(j, result_count),
                     std::span(is_read).subspan(j, result_count));
    for (std::size_t i = 0; i < terms.size(); ++i) costates[call.operands[i]] += terms[i];
  }
  sweep_down_to(input_count);
}

}  // namespace

double sweep_recording(Recorder& recorder, VectorView gradient) {
  Recording& recording = recorder.recording();
  recording.end();
  const std::size_t input_count = recording.inputs().size();
  check_size("outputs for a gradient", recording.tape().outputs.size(), 1);
  check_size("entries for the gradient", gradient.size(), input_count);

  ScratchVector<double>& costates = recording.costates();
  const Ref output = recording.tape().outputs[0];
  const Mask is_read = find_nodes_read(recording.linear_tape(), input_count, output);
  const auto sweep_with = [&](auto product) {
    costates.assign(recording.linear_tape().count, 0);
    if (!output.is(Source::constant)) costates[output.index()] = 1;
    sweep_linear_tape(recording.linear_tape(), input_count, is_read, costates, product);
    std::copy_n(costates.begin(), input_count, gradient.begin());
  };
  sweep_with(std::multiplies());
  if (std::ranges::any_of(gradient, [](double x) { return std::isnan(x); })) {
    sweep_with([](double a, double b) { return math::scale(a, b); });
  }
  return recording.last_output();
}

}  // namespace costate::detail
