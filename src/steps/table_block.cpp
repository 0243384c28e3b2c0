#include "steps/table_block.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "tape/rules.hpp"

namespace costate::detail {
namespace {

class TableRunner final : public BlockRunner {
 public:
  explicit TableRunner(std::shared_ptr<const TableBlock> table) : table_(std::move(table)) {}

  void run(std::span<const double> operands, std::span<double> results) override {
    results[0] = table_->value(operands[0]);
  }

 private:
  std::shared_ptr<const TableBlock> table_;
};

void check_table_points(const std::string& name, std::span<const double> points) {
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (std::isfinite(points[k]) && (k == 0 || points[k - 1] < points[k])) continue;
    throw Error(fmt::format(
        "the points of the table '{}' must be finite and strictly ascending, but point {} is {}",
        name, k + 1, points[k]));
  }
}

std::size_t checked_terms(const std::string& name, const TableDescription& table) {
  constexpr std::size_t most_terms = 8;
  check_table_points(name, table.breaks);
  const std::size_t pieces = table.breaks.size() + 1;
  const std::size_t terms = table.coefficients.size() / pieces;
  if (pieces < 2 || terms == 0 || terms > most_terms ||
      terms * pieces != table.coefficients.size()) {
    throw Error(fmt::format(
        "the table '{}' needs a break, and from 1 to {} coefficients for each of its {} pieces",
        name, most_terms, pieces));
  }
  if (!std::ranges::all_of(table.coefficients, [](double c) { return std::isfinite(c); })) {
    throw Error(fmt::format("the table '{}' has a value or a slope that is not finite", name));
  }
  return terms;
}

}  // namespace

TableBlock::TableBlock(std::string table_name, TableDescription table)
    : NumericBlock(std::move(table_name), 1, 1),
      table_(std::move(table)),
      terms_(checked_terms(name(), table_)) {
  TableDescription slopes{table_.breaks, {}};
  for (std::size_t k = 0; k < table_.coefficients.size(); ++k) {
    const auto power = static_cast<double>(k % terms_);
    if (power > 0) slopes.coefficients.push_back(power * table_.coefficients[k]);
  }
  if (std::ranges::any_of(slopes.coefficients, [](double c) { return c != 0; })) {
    derivative_ = std::make_shared<TableBlock>(name() + "'", std::move(slopes));
  }
}

double TableBlock::value(double x) const {
  if (std::isnan(x)) return x;
  const std::vector<double>& breaks = table_.breaks;
  const auto piece = static_cast<std::size_t>(std::ranges::upper_bound(breaks, x) - breaks.begin());
  const double offset = x - breaks[std::max<std::size_t>(piece, 1) - 1];
  double sum = 0;
  for (std::size_t k = terms_; k-- > 0;) {
    sum = math::scale(sum, offset) + table_.coefficients[piece * terms_ + k];  // x may be infinite
  }
  return sum;
}

std::unique_ptr<BlockRunner> TableBlock::runner(const CompileOptions&) const {
  return std::make_unique<TableRunner>(std::shared_ptr<const TableBlock>(shared_from_this(), this));
}

bool TableBlock::is_at_kink(std::span<const double> operands) const {
  const double x = operands[0];
  const auto jumps = [&](const TableBlock& table) {
    constexpr double rounding = 1e-9;  // of a spline's slopes, which are meant to agree
    const double largest = std::abs(
        std::ranges::max(table.table_.coefficients, {}, [](double c) { return std::abs(c); }));
    return std::abs(table.value(std::nextafter(x, -HUGE_VAL)) - table.value(x)) >
           rounding * largest;
  };
  return std::ranges::binary_search(table_.breaks, x) &&
         (jumps(*this) || (derivative_ && jumps(*derivative_)));
}

void TableBlock::count(Tally& tally, std::size_t times) const {
  const auto add = [&](Op op, std::size_t each) {
    tally.counts[static_cast<std::size_t>(op)] += times * each;
  };
  add(Op::less, std::bit_width(table_.breaks.size()));
  add(Op::subtract, 1);
  add(Op::multiply, terms_ - 1);
  add(Op::add, terms_ - 1);
}

}  // namespace costate::detail
