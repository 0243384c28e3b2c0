#pragma once

#include <memory>

#include "tape/block.hpp"

namespace costate::detail {

/// A block that is not made of steps, and whose Jacobian is another such block.
class NumericBlock : public Block {
 public:
  using Block::Block;

  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands,
                                           std::span<const Var> results,
                                           std::span<const Var> costates,
                                           const Mask& wanted) const final;
  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands,
                                              std::span<const Var> results,
                                              std::span<const Var> tangents) const final;
  [[nodiscard]] std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                  std::span<const Var> results, const Mask& used,
                                                  const Mask& wanted) const final;
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var> results,
                                                         std::span<const Var> costates,
                                                         const Mask& wanted) const final;

 private:
  /// Takes the same operands to the dense Jacobian, row by row. Null if that is always 0.
  [[nodiscard]] virtual std::shared_ptr<const NumericBlock> derivative() const = 0;

  [[nodiscard]] std::vector<MatrixEntry> jacobian(std::span<const Var> operands) const;
};

}  // namespace costate::detail
