#pragma once

#include <memory>
#include <string>

#include "steps/description.hpp"
#include "steps/numeric_block.hpp"

namespace costate::detail {

/// A piecewise polynomial. Its derivative is one of a lower degree.
class TableBlock final : public NumericBlock, public Describable {
 public:
  /// Throws if the description is not sound.
  TableBlock(std::string name, TableDescription table);

  [[nodiscard]] double value(double x) const;

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions&) const override;
  [[nodiscard]] bool is_at_kink(std::span<const double> operands) const override;
  void count(Tally& tally, std::size_t times) const override;
  [[nodiscard]] BlockDescription description() const override { return table_; }

 private:
  [[nodiscard]] std::shared_ptr<const NumericBlock> derivative() const override {
    return derivative_;
  }

  TableDescription table_;
  std::size_t terms_;  // in each piece
  std::shared_ptr<const TableBlock> derivative_;
};

}  // namespace costate::detail
