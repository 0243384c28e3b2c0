#include "tape/block.hpp"

#include <algorithm>
#include <utility>

#include "tape/checks.hpp"
#include "tape/recording.hpp"

namespace costate::detail {

void BlockRunner::run_many(std::size_t count, std::span<const double> operands,
                           std::span<double> results) {
  if (count == 0) return;
  const std::size_t reads = operands.size() / count;
  const std::size_t writes = results.size() / count;
  for (std::size_t k = 0; k < count; ++k) {
    run(operands.subspan(k * reads, reads), results.subspan(k * writes, writes));
  }
}

void Tally::add(const TapeData& tape, std::size_t times) {
  std::vector<std::size_t> calls(tape.blocks.size());
  for (const Step& step : tape.steps) {
    if (step.op == Op::call) {
      calls[TapeData::block_index(step)] += times;
    } else if (step.op != Op::result) {
      counts[static_cast<std::size_t>(step.op)] += times;
    }
  }
  for (std::size_t k = 0; k < calls.size(); ++k) {
    if (calls[k] > 0) tape.blocks[k]->count(*this, calls[k]);
  }
}

Block::Block(std::string name, std::size_t operand_count, std::size_t result_count)
    : name_(std::move(name)), operand_count_(operand_count), result_count_(result_count) {}

std::vector<Var> call_block(const std::shared_ptr<const Block>& block,
                            std::span<const Var> operands) {
  if (operands.size() != block->operand_count()) {
    throw_wrong_size("operands of " + block->name(), operands.size(), block->operand_count());
  }
  if (Recording::innermost() != nullptr || !std::ranges::all_of(operands, &Var::is_constant)) {
    return Recording::current().add_call(block, operands);
  }
  std::vector<double> values(operands.size());
  std::ranges::transform(operands, values.begin(), &Var::value);
  std::vector<double> results(block->result_count());
  block->runner({.backend = Backend::interpreter})->run(values, results);
  return {results.begin(), results.end()};
}

}  // namespace costate::detail
