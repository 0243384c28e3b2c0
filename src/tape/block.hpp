#pragma once

#include <array>
#include <cstddef>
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

/// What a structured step computes: a function from a vector to a vector, with its derivatives.
/// It is immutable, and shared by every tape and thread that calls it.
class Block : public std::enable_shared_from_this<Block> {
 public:
  Block(std::string name, std::size_t operand_count, std::size_t result_count);
  virtual ~Block() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t operand_count() const { return operand_count_; }
  [[nodiscard]] std::size_t result_count() const { return result_count_; }

  [[nodiscard]] virtual std::unique_ptr<BlockRunner> runner(const CompileOptions&) const = 0;

  /// Records the costates of the operands from those of the results. Here and in `push_forward`,
  /// a constant 0 stands for a derivative that is always 0.
  [[nodiscard]] virtual std::vector<Var> pull_back(std::span<const Var> operands,
                                                   std::span<const Var> results,
                                                   std::span<const Var> costates) const = 0;
  /// Records the tangents of the results from those of the operands.
  [[nodiscard]] virtual std::vector<Var> push_forward(std::span<const Var> operands,
                                                      std::span<const Var> results,
                                                      std::span<const Var> tangents) const = 0;

  /// Adds what `times` calls execute.
  virtual void count(Tally& tally, std::size_t times) const = 0;

 private:
  std::string name_;
  std::size_t operand_count_;
  std::size_t result_count_;
};

/// Records a call of `block`, and returns its results. Outside a recording it just computes them.
std::vector<Var> call_block(const std::shared_ptr<const Block>& block,
                            std::span<const Var> operands);

}  // namespace costate::detail
