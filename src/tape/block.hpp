#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "costate/tape/compile_options.hpp"
#include "costate/tape/var.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// Computes a block on one thread. It owns whatever workspace that needs, and does not allocate.
class BlockRunner {
 public:
  virtual ~BlockRunner() = default;

  virtual void run(std::span<const double> operands, std::span<double> results) = 0;

  /// Runs `count` independent calls, whose operands and results stand one call after another.
  /// A runner that can use SIMD lanes for them overrides this.
  virtual void run_many(std::size_t count, std::span<const double> operands,
                        std::span<double> results);
};

/// The operations that a program executes, for the certificate.
struct Tally {
  std::array<std::size_t, operation_count> counts{};
  /// Sentences that say what the counts leave out, or why the theorem does not apply.
  std::set<std::string> caveats;

  /// Adds the steps of `tape`, and what its blocks execute, `times` over.
  void add(const TapeData& tape, std::size_t times = 1);
};

/// One flag for each operand, result or input.
using Mask = std::vector<std::uint8_t>;

/// An entry of a sparse matrix that is being recorded.
struct MatrixEntry {
  Index row;
  Index column;
  Var value;
};

/// What a structured step computes: a function from a vector to a vector, with its derivatives.
/// It is immutable, and shared by every tape and thread that calls it.
///
/// The derivatives are recorded. A constant 0, going in or coming out, stands for one that is
/// always 0. Those with respect to an operand that is not `wanted` may be left out.
class Block : public std::enable_shared_from_this<Block> {
 public:
  /// Running and differentiating recurse on the nesting of blocks, so it has a limit.
  static constexpr std::size_t deepest_nesting = 64;

  /// `nesting` is 1 more than that of the blocks inside this one.
  Block(std::string name, std::size_t operand_count, std::size_t result_count,
        std::size_t nesting = 1);
  virtual ~Block() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t operand_count() const { return operand_count_; }
  [[nodiscard]] std::size_t result_count() const { return result_count_; }
  [[nodiscard]] std::size_t nesting() const { return nesting_; }

  [[nodiscard]] virtual std::unique_ptr<BlockRunner> runner(const CompileOptions&) const = 0;

  /// The costates of the operands, from those of the results.
  [[nodiscard]] virtual std::vector<Var> pull_back(std::span<const Var> operands,
                                                   std::span<const Var> results,
                                                   std::span<const Var> costates,
                                                   const Mask& wanted) const = 0;
  /// The same for every operand.
  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands,
                                           std::span<const Var> results,
                                           std::span<const Var> costates) const;
  /// The tangents of the results, from those of the operands.
  [[nodiscard]] virtual std::vector<Var> push_forward(std::span<const Var> operands,
                                                      std::span<const Var> results,
                                                      std::span<const Var> tangents) const = 0;

  /// The Jacobian, with a row for each result, in any order. Rows that are not `used` may be left
  /// out. By default it takes a `pull_back` for each.
  [[nodiscard]] virtual std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                          std::span<const Var> results,
                                                          const Mask& used,
                                                          const Mask& wanted) const;
  /// The lower triangle of the Hessian of costates·results. By default it is an `Error`.
  [[nodiscard]] virtual std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                                 std::span<const Var> results,
                                                                 std::span<const Var> costates,
                                                                 const Mask& wanted) const;
  /// The side of the largest dense square that `partials` may form out of sparse data, as by an
  /// inverse. A matrix with fewer rows or columns than that is better found by sweeps.
  [[nodiscard]] virtual std::size_t dense_side() const { return 0; }

  /// The tape that it runs, from its operands to its results, if that is all that it does.
  [[nodiscard]] virtual const TapeData* body() const { return nullptr; }
  /// For a block with no body: whether its value or its slope jumps at these operands.
  [[nodiscard]] virtual bool is_at_kink(std::span<const double>) const { return false; }

  /// Adds what `times` calls execute.
  virtual void count(Tally& tally, std::size_t times) const = 0;

 private:
  std::string name_;
  std::size_t operand_count_;
  std::size_t result_count_;
  std::size_t nesting_;
};

/// The nesting of a block that runs `tape`.
[[nodiscard]] std::size_t nesting_around(const TapeData& tape);
/// The largest `Block::dense_side` among the blocks of `tape`.
[[nodiscard]] std::size_t largest_dense_side(const TapeData& tape);

/// Records a call of `block`, and returns its results. Outside a recording it just computes them.
std::vector<Var> call_block(const std::shared_ptr<const Block>& block,
                            std::span<const Var> operands);

}  // namespace costate::detail
