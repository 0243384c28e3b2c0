#include "steps/matrix/runner.hpp"

#include <algorithm>
#include <string>

#include "costate/error.hpp"
#include "steps/inverse_pattern.hpp"
#include "tape/block_parts.hpp"

namespace costate::detail::matrix {
namespace {

/// A slot as the kernels see it. A triangle travels packed, and is unpacked into a square here.
class Buffer {
 public:
  explicit Buffer(const Slot& slot) : stored_(slot.as_stored()), is_by_rows_(slot.is_by_rows) {
    if (!slot.data && slot.shape != Shape::full) square_.resize(slot.rows * slot.columns);
  }

  [[nodiscard]] size_t listed() const { return stored_.listed(); }

  /// Kernels never write to an operand. It is not const only because a formula is also C.
  Matrix operand(const double* range) {
    if (stored_.data) range = stored_.data->numbers.data();
    for_each_packed_column([&](double* column, size_t first, size_t count) {
      std::copy_n(range + first, count, column);
    });
    return view(const_cast<double*>(range));
  }

  Matrix view(double* range) {
    const Matrix whole =
        dense::by_columns(square_.empty() ? range : square_.data(), stored_.rows, stored_.columns);
    return is_by_rows_ ? whole.transposed() : whole;
  }

  void pack(double* range) {
    for_each_packed_column([&](double* column, size_t first, size_t count) {
      std::copy_n(column, count, range + first);
    });
  }

 private:
  template <class Visit>
  void for_each_packed_column(Visit visit) {
    if (square_.empty()) return;
    for (size_t j = 0, first = 0; j < stored_.columns; ++j) {
      const size_t count = stored_.end_row(j) - stored_.first_row(j);
      visit(&square_[stored_.first_row(j) + j * stored_.rows], first, count);
      first += count;
    }
  }

  Slot stored_;
  bool is_by_rows_;
  std::vector<double> square_;
};

class MatrixRunner final : public PartsRunner {
 public:
  MatrixRunner(const Kind& kind, const Description& step, bool keep_order)
      : options_(step.options),
        failure_(kind.failure(step)),
        pattern_(compressed_rows(step)),
        room_(kind.kernel_room(step)) {
    Loops* const plain = kind.facts().formula.run;
    if (!keep_order || plain == nullptr) kernel_ = kind.kernel(step);
    if (!kernel_) kernel_ = plain;
    for (const Slot& slot : step.operands) operands_.emplace_back(slot);
    for (const Slot& slot : kind.results(step)) results_.emplace_back(slot);
    in_.resize(operands_.size());
    out_.resize(results_.size());
  }

  void run(std::span<const double> operands, std::span<double> results) override {
    std::array<const double*, HasParts::most_parts> parts{};
    for (size_t k = 0, first = 0; k < in_.size(); first += operands_[k++].listed())
      parts[k] = operands.data() + first;
    run_parts(parts.data(), results);
  }

  void run_parts(const double* const* parts, std::span<double> results) override {
    for (size_t k = 0; k < in_.size(); ++k) in_[k] = operands_[k].operand(parts[k]);
    for (size_t k = 0, first = 0; k < out_.size(); first += results_[k++].listed()) {
      out_[k] = results_[k].view(results.data() + first);
    }
    if (kernel_(in_.data(), out_.data(), options_, room_.data(), pattern_.data()) != 0) {
      throw Error(std::string(failure_));
    }
    for (size_t k = 0, first = 0; k < out_.size(); first += results_[k++].listed()) {
      results_[k].pack(results.data() + first);
    }
  }

 private:
  unsigned options_;
  std::string_view failure_;
  std::vector<Index> pattern_;
  std::vector<double> room_;
  Kernel kernel_;
  std::vector<Buffer> operands_;
  std::vector<Buffer> results_;
  std::vector<Matrix> in_;
  std::vector<Matrix> out_;
};

}  // namespace

std::unique_ptr<BlockRunner> make_runner(const Description& step, bool keep_order) {
  return std::make_unique<MatrixRunner>(kind_named(step.kind), step, keep_order);
}

std::vector<Index> compressed_rows(const Description& step) {
  if (!step.pattern) return {};
  const std::vector<int> starts = row_starts(*step.pattern);
  std::vector<Index> numbers(starts.begin(), starts.end());
  numbers.insert(numbers.end(), step.pattern->columns.begin(), step.pattern->columns.end());
  return numbers;
}

}  // namespace costate::detail::matrix
