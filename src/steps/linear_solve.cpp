#include "steps/linear_solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "derive/matrix_entries.hpp"
#include "derive/simplify.hpp"
#include "steps/inverse_pattern.hpp"
#include "steps/linear_solver.hpp"
#include "steps/relation.hpp"

namespace costate::detail {
namespace {

class LinearSolveRunner final : public BlockRunner {
 public:
  LinearSolveRunner(std::string name, const SparsityPattern& matrix)
      : name_(std::move(name)), size_(matrix.row_count), solver_(matrix) {}

  void run(std::span<const double> operands, std::span<double> results) override {
    std::ranges::copy(operands.last(results.size()), results.begin());
    // A costate of 0 contributes 0, whatever the partials.
    if (std::ranges::all_of(results, [](double b) { return b == 0; })) return;

    switch (solver_.factor(operands.first(operands.size() - results.size()))) {
      case Factored::regular:
        for (std::size_t first = 0; first < results.size(); first += size_) {
          solver_.solve(results.subspan(first, size_));
        }
        break;
      case Factored::not_finite:
        std::ranges::fill(results, std::numeric_limits<double>::quiet_NaN());
        break;
      case Factored::singular:
        throw ImplicitStepFailed(fmt::format(
            "the step '{}' has a singular Jacobian at this solution, so it has no derivative here",
            name_));
    }
  }

 private:
  std::string name_;
  std::size_t size_;
  LinearSolver solver_;
};

class LinearSolveBlock final : public Relation, public Describable {
 public:
  LinearSolveBlock(std::string name, LinearSolveDescription system)
      : Relation(std::move(name), shape(system), GradientForm::costate, 1),
        system_(std::move(system)) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions&) const override {
    return std::make_unique<LinearSolveRunner>(name(), system_.matrix);
  }

  void count(Tally& tally, std::size_t times) const override {
    LinearSolver::count(tally, system_.matrix, system_.right_sides, times);
    tally.caveats.insert(fmt::format(
        "'{}' is a linear solve, whose cost the theorem does not bound; it is counted without any "
        "fill-in of a sparse factorisation",
        name()));
  }

  [[nodiscard]] BlockDescription description() const override { return system_; }

 private:
  static Shape shape(const LinearSolveDescription& system) {
    const std::size_t unknowns = system.matrix.row_count * system.right_sides;
    return {.unknowns = unknowns, .arguments = system.matrix.size() + unknowns};
  }

  /// A X - B.
  [[nodiscard]] Tape residual() const override {
    const SparsityPattern& matrix = system_.matrix;
    Recorder recorder(std::vector<double>(result_count() + operand_count()), {},
                      RecordingMode::symbolic);
    const std::span<const Var> x = recorder.inputs().first(result_count());
    const std::span<const Var> a = recorder.inputs().subspan(result_count(), matrix.size());
    std::vector<Var> sums;
    for (const Var b : recorder.inputs().last(result_count())) sums.push_back(-b);
    for (std::size_t first = 0; first < sums.size(); first += matrix.row_count) {
      for (std::size_t k = 0; k < matrix.size(); ++k) {
        sums[first + matrix.rows[k]] += a[k] * x[first + matrix.columns[k]];
      }
    }
    recorder.add_outputs(sums);
    return finish_simplified(recorder);
  }

  LinearSolveDescription system_;
};

bool is_square_and_sorted(const SparsityPattern& matrix) {
  const std::size_t size = matrix.row_count;
  if (matrix.column_count != size || matrix.columns.size() != matrix.size()) return false;
  const auto place = [&](std::size_t k) { return std::pair(matrix.rows[k], matrix.columns[k]); };
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    if (std::max(matrix.rows[k], matrix.columns[k]) >= size) return false;
    if (k > 0 && place(k) <= place(k - 1)) return false;
  }
  return true;
}

}  // namespace

std::shared_ptr<const Block> make_linear_solve_block(std::string name,
                                                     LinearSolveDescription description) {
  const auto& [matrix, right_sides] = description;
  if (matrix.row_count == 0 || matrix.size() < matrix.row_count || !is_square_and_sorted(matrix)) {
    throw Error(fmt::format(
        "the matrix of '{}' must be square, with an entry in each row, sorted by row and column",
        name));
  }
  if (right_sides == 0 || right_sides >= Ref::index_limit / matrix.row_count) {
    throw Error(fmt::format("'{}' cannot have {} right-hand sides", name, right_sides));
  }
  const InversePattern regular(name, matrix);
  return std::make_shared<LinearSolveBlock>(std::move(name), std::move(description));
}

std::vector<MatrixEntry> record_solve(const std::string& owner, std::size_t size,
                                      std::vector<MatrixEntry> a,
                                      const std::vector<MatrixEntry>& b) {
  if (b.empty()) return {};
  sort_entries(a);
  LinearSolveDescription system{.matrix = {size, size}};
  std::vector<Var> operands;
  for (const auto& [row, column, value] : a) {
    system.matrix.rows.push_back(row);
    system.matrix.columns.push_back(column);
    operands.push_back(value);
  }

  std::map<Index, std::vector<Index>> rows_of_column;
  for (const MatrixEntry& entry : b) rows_of_column[entry.column].push_back(entry.row);

  // Columns that move different unknowns share a right-hand side.
  InversePattern inverse(owner, system.matrix);
  std::vector<std::size_t> sides_taken(size);
  std::map<Index, std::size_t> side_of_column;
  std::vector<MatrixEntry> x;
  for (const auto& [column, rows] : rows_of_column) {
    const std::vector<Index> unknowns = inverse.unknowns_moved_by(rows);
    std::size_t& side = side_of_column[column];
    for (const Index unknown : unknowns) side = std::max(side, sides_taken[unknown]);
    for (const Index unknown : unknowns) {
      sides_taken[unknown] = side + 1;
      x.push_back({unknown, column, {}});
    }
  }
  system.right_sides = std::ranges::max(sides_taken);
  const auto place = [&](const MatrixEntry& entry) {
    return side_of_column[entry.column] * size + entry.row;
  };

  const auto block = std::make_shared<LinearSolveBlock>(owner + ".solve", std::move(system));
  operands.resize(block->operand_count());
  for (const MatrixEntry& entry : b) operands[a.size() + place(entry)] = entry.value;
  const std::vector<Var> results = call_block(block, operands);
  for (MatrixEntry& entry : x) entry.value = results[place(entry)];
  return x;
}

}  // namespace costate::detail
