#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "exec/workspace.hpp"
#include "steps/loop/strips.hpp"

namespace costate::detail {

/// Goes along a scan, and then perhaps back, on one thread.
class ScanSweeps {
 public:
  ScanSweeps(std::shared_ptr<const LoopCode> code, const CompileOptions& options);

  /// From now on `forward` keeps states, within the loop's budget.
  void prepare_adjoint(const AdjointPorts& ports);
  [[nodiscard]] bool has_adjoint() const { return backward_.has_value(); }

  /// Fills the results. With no room for any, it goes only as far as `backward` needs.
  void forward(const Pieces& operands, std::span<double> results);
  /// Once after each `forward` with the same leading operands. The shape of the operands and
  /// results is the adjoint's, but the costate of the last state is given apart.
  void backward(const Pieces& operands, const double* costate, std::span<double> results);

  // What the binomial schedule calls.
  void advance(std::size_t begin, std::size_t end);
  void keep(std::size_t slot);
  void restore(std::size_t slot);
  void reverse(std::size_t strip);

 private:
  [[nodiscard]] double* slot_at(std::size_t slot) const { return kept_->data() + slot * size_; }
  /// The half of a pair of states that `now` is not.
  [[nodiscard]] double* other_than(const double* now, const Workspace& pair) const {
    return pair.data() + (now == pair.data() ? size_ : 0);
  }

  std::shared_ptr<const LoopCode> code_;
  CompileOptions options_;
  std::size_t size_;
  Strips forward_;
  std::optional<Strips> backward_;
  Workspace states_;
  std::optional<Workspace> costates_;
  std::optional<Workspace> kept_;
  std::vector<std::size_t> kept_at_;
  std::size_t top_ = 0;  ///< The last slot in use.
  const double* state_ = nullptr;
  const double* costate_ = nullptr;
  std::vector<double*> targets_;
  std::vector<double*> adjoint_targets_;
  bool is_emitting_ = false;
};

}  // namespace costate::detail
