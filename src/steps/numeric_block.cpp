#include "steps/numeric_block.hpp"

#include "tape/rules.hpp"

namespace costate::detail {

std::vector<MatrixEntry> NumericBlock::jacobian(std::span<const Var> operands) const {
  const auto block = derivative();
  if (!block) return {};
  const std::vector<Var> slopes = call_block(block, operands);
  const auto n = static_cast<Index>(operand_count());
  std::vector<MatrixEntry> entries(slopes.size());
  for (Index k = 0; k < slopes.size(); ++k) entries[k] = {k / n, k % n, slopes[k]};
  return entries;
}

std::vector<Var> NumericBlock::pull_back(std::span<const Var> operands, std::span<const Var>,
                                         std::span<const Var> costates, const Mask&) const {
  std::vector<Var> sums(operand_count());
  for (const auto& [row, column, slope] : jacobian(operands)) {
    accumulate(sums[column], math::scale(costates[row], slope));
  }
  return sums;
}

std::vector<Var> NumericBlock::push_forward(std::span<const Var> operands, std::span<const Var>,
                                            std::span<const Var> tangents) const {
  std::vector<Var> sums(result_count());
  for (const auto& [row, column, slope] : jacobian(operands)) {
    accumulate(sums[row], math::scale(tangents[column], slope));
  }
  return sums;
}

std::vector<MatrixEntry> NumericBlock::partials(std::span<const Var> operands, std::span<const Var>,
                                                const Mask&, const Mask&) const {
  return jacobian(operands);
}

std::vector<MatrixEntry> NumericBlock::second_partials(std::span<const Var> operands,
                                                       std::span<const Var>,
                                                       std::span<const Var> costates,
                                                       const Mask&) const {
  const auto first = derivative();
  const auto second = first ? first->derivative() : nullptr;
  if (!second) return {};
  const std::vector<Var> hessians = call_block(second, operands);
  const std::size_t n = operand_count();
  std::vector<MatrixEntry> entries;
  for (Index row = 0; row < n; ++row) {
    for (Index column = 0; column <= row; ++column) {
      Var sum = 0;
      for (std::size_t i = 0; i < costates.size(); ++i) {
        accumulate(sum, math::scale(costates[i], hessians[(i * n + row) * n + column]));
      }
      entries.push_back({row, column, sum});
    }
  }
  return entries;
}

}  // namespace costate::detail
