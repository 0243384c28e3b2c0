#pragma once

#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// A block whose derivatives take many steps. Each is recorded once, for the operands and results
/// that matter, and becomes a block that all calls share: the derivative of N calls is N calls.
class TapedBlock : public Block {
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

 protected:
  /// Where a derivative is taken.
  struct Point {
    std::span<const Var> operands;
    std::span<const Var> results;
  };

  // The same four derivatives, written out step by step.
  [[nodiscard]] virtual std::vector<Var> write_adjoint(Point at, std::span<const Var> costates,
                                                       const Mask& wanted) const = 0;
  [[nodiscard]] virtual std::vector<Var> write_tangent(Point at,
                                                       std::span<const Var> tangents) const = 0;
  [[nodiscard]] virtual std::vector<MatrixEntry> write_jacobian(Point at, const Mask& used,
                                                                const Mask& wanted) const = 0;
  [[nodiscard]] virtual std::vector<MatrixEntry> write_hessian(Point at,
                                                               std::span<const Var> costates,
                                                               const Mask& wanted) const = 0;

 private:
  enum class Kind { adjoint, tangent, jacobian, hessian };
  struct Request {
    Kind kind;
    Mask operands;
    Mask results;

    friend auto operator<=>(const Request&, const Request&) = default;
  };

  /// Records a call of the derivative. An adjoint or a tangent is a matrix of one row.
  [[nodiscard]] std::vector<MatrixEntry> call_derivative(Request request, Point at,
                                                         std::span<const Var> seeds) const;
  /// Its inputs are the operands, the results and the seeds.
  [[nodiscard]] SparseDerivative derive(const Request& request, std::size_t seed_count) const;
  [[nodiscard]] std::vector<MatrixEntry> write(const Request& request, Point at,
                                               std::span<const Var> seeds) const;

  mutable std::mutex mutex_;
  mutable std::map<Request, SparseDerivative> derivatives_;
};

}  // namespace costate::detail
