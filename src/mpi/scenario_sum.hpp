#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "tape/block.hpp"

namespace costate::detail {

class ScenarioSum;

/// The scenarios of all ranks, which a sum and its derivatives share.
class ScenarioSource {
 public:
  virtual ~ScenarioSource() = default;

  [[nodiscard]] virtual std::size_t count() const = 0;
  [[nodiscard]] virtual std::unique_ptr<BlockRunner> runner(const ScenarioSum& sum,
                                                            const CompileOptions&) const = 0;
};

/// A sum over the scenarios of all ranks. A derivative of it is the sum of the term's derivative,
/// so each rank can make its own part from a short request.
class ScenarioSum final : public Block {
 public:
  /// Which derivatives lead from the user's sum to this one, as digits after a leading 1.
  using Lineage = std::uint64_t;

  /// With no source, it only serves to derive terms.
  ScenarioSum(const Tape& term, std::shared_ptr<const ScenarioSource> source, Lineage lineage = 1);

  [[nodiscard]] Lineage lineage() const { return lineage_; }
  /// The derivative of the user's sum, which this must be, that has the given lineage.
  [[nodiscard]] const ScenarioSum& descendant(Lineage lineage) const;
  [[nodiscard]] const Tape& term() const { return term_; }
  /// A tape of one call, with the start and the names of the term.
  [[nodiscard]] Tape as_tape() const;

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override;
  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> costates,
                                           const Mask&) const override;
  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands, std::span<const Var>,
                                              std::span<const Var> tangents) const override;
  [[nodiscard]] std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                  std::span<const Var>, const Mask&,
                                                  const Mask&) const override;
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var>,
                                                         std::span<const Var> costates,
                                                         const Mask&) const override;
  void count(Tally& tally, std::size_t times) const override;

 private:
  enum class Kind { adjoint, tangent, jacobian, hessian };
  static constexpr std::size_t kind_count = 4;

  struct Derivative {
    SparsityPattern pattern;  ///< Empty for an adjoint or a tangent.
    std::shared_ptr<const ScenarioSum> sum;
  };

  [[nodiscard]] SparseDerivative derive_term(Kind kind) const;
  [[nodiscard]] const Derivative& derivative(Kind kind) const;
  [[nodiscard]] std::vector<Var> call(Kind kind, std::span<const Var> operands,
                                      std::span<const Var> seeds) const;
  [[nodiscard]] std::vector<MatrixEntry> call_matrix(Kind kind, std::span<const Var> operands,
                                                     std::span<const Var> seeds) const;

  Tape term_;
  std::shared_ptr<const ScenarioSource> source_;
  Lineage lineage_;
  mutable std::mutex mutex_;
  mutable std::array<Derivative, kind_count> derivatives_;
};

}  // namespace costate::detail
