#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "steps/loop/loop_call.hpp"
#include "steps/loop/loop_code.hpp"

namespace costate::detail {

/// An input or output of a body: on trip t it is the operand or result at `first + t * stride`.
struct WindowEntry {
  std::size_t first;
  std::size_t stride;

  [[nodiscard]] Index on_trip(std::size_t trip) const {
    return static_cast<Index>(first + trip * stride);
  }
};

/// One for each input or output, from the ports and the starts of their arrays.
[[nodiscard]] std::vector<WindowEntry> window_entries(std::span<const Port> ports,
                                                      std::span<const std::size_t> starts);
/// For each input or output, whether it is flagged on any trip. Data never are.
[[nodiscard]] Mask flagged_on_any_trip(std::span<const Port> ports, std::size_t trips,
                                       const Mask& flags);
[[nodiscard]] Mask nonzero_entries(std::span<const Var> values);

/// The matrices of a loop with no state are loops over the body's. An entry that has the same place
/// on every trip is summed, and the others are emitted.
class MapMatrices {
 public:
  explicit MapMatrices(std::shared_ptr<const LoopCode> code) : code_(std::move(code)) {}

  [[nodiscard]] std::vector<MatrixEntry> jacobian(std::span<const Var> operands, const Mask& used,
                                                  const Mask& wanted) const;
  [[nodiscard]] std::vector<MatrixEntry> hessian(std::span<const Var> operands,
                                                 std::span<const Var> costates,
                                                 const Mask& wanted) const;

 private:
  struct Entry {
    WindowEntry row;
    WindowEntry column;
    double constant = 0;
  };
  struct Matrix {
    std::vector<Entry> emitted;
    std::vector<Entry> summed;
    std::vector<Entry> constant;
    LoopCall call;
  };

  [[nodiscard]] Matrix loop_over(const char* suffix, const SparseDerivative& local,
                                 std::vector<Port> reads, std::span<const WindowEntry> rows) const;
  [[nodiscard]] std::vector<MatrixEntry> entries_of(
      const Matrix& matrix, std::span<const Var> operands, const Mask& rows, const Mask& columns,
      const std::function<bool(std::size_t)>& is_idle) const;

  std::shared_ptr<const LoopCode> code_;
  Memo<std::pair<Mask, Mask>, Matrix> jacobians_;
  Memo<std::pair<Mask, Mask>, Matrix> hessians_;
};

}  // namespace costate::detail
