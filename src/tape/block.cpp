#include "tape/block.hpp"

#include <fmt/format.h>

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

Block::Block(std::string name, std::size_t operand_count, std::size_t result_count,
             std::size_t nesting)
    : name_(std::move(name)),
      operand_count_(operand_count),
      result_count_(result_count),
      nesting_(nesting) {
  if (nesting > deepest_nesting) {
    throw Error(fmt::format("structured steps nest at most {} deep, and '{}' would go deeper",
                            deepest_nesting, name_));
  }
  if (std::max(operand_count, result_count) >= Ref::index_limit) {
    throw Error(fmt::format("'{}' has more operands or results than a tape can hold", name_));
  }
}

std::vector<Var> Block::pull_back(std::span<const Var> operands, std::span<const Var> results,
                                  std::span<const Var> costates) const {
  return pull_back(operands, results, costates, Mask(operand_count_, 1));
}

std::vector<MatrixEntry> Block::partials(std::span<const Var> operands,
                                         std::span<const Var> results, const Mask& used,
                                         const Mask& wanted) const {
  std::vector<MatrixEntry> entries;
  for (Index row = 0; row < result_count_; ++row) {
    if (used[row] == 0) continue;
    std::vector<Var> unit(result_count_);
    unit[row] = 1;
    const std::vector<Var> slopes = pull_back(operands, results, unit, wanted);
    for (Index k = 0; k < operand_count_; ++k) entries.push_back({row, k, slopes[k]});
  }
  return entries;
}

std::vector<MatrixEntry> Block::second_partials(std::span<const Var>, std::span<const Var>,
                                                std::span<const Var>, const Mask&) const {
  throw Error(fmt::format("the structured step '{}' has no second derivatives", name_));
}

std::size_t nesting_around(const TapeData& tape) {
  std::size_t deepest = 0;
  for (const auto& block : tape.blocks) deepest = std::max(deepest, block->nesting());
  return deepest + 1;
}

std::size_t largest_dense_side(const TapeData& tape) {
  std::size_t largest = 0;
  for (const auto& block : tape.blocks) largest = std::max(largest, block->dense_side());
  return largest;
}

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
