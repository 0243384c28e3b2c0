#pragma once

// A tape that is run again and again with most of its inputs unchanged. They come in parts, each
// of which stays until it is loaded anew.

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "steps/loop/pieces.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// Runs such a tape on one thread.
class BodyRunner {
 public:
  virtual ~BodyRunner() = default;

  /// The numbers start at `first`. They must stay as they are while the part is in use.
  virtual void load(std::size_t part, const Pieces& from, std::size_t first) = 0;
  /// The outputs last until the next call. They may be the very numbers that were loaded.
  [[nodiscard]] virtual Pieces run() = 0;
};

/// What the runners of all threads share.
class BodyCode {
 public:
  virtual ~BodyCode() = default;
  [[nodiscard]] virtual std::unique_ptr<BodyRunner> runner() const = 0;
};

/// `starts` says where each part of the inputs starts, and then their number.
[[nodiscard]] std::shared_ptr<const BodyCode> compile_body(const Tape& simple,
                                                           std::vector<std::size_t> starts,
                                                           const CompileOptions& options);

/// The runner of a block that can read its operands where they are.
class PiecewiseRunner : public BlockRunner {
 public:
  virtual void run_on(const Pieces& operands, std::span<double> results) = 0;

  void run(std::span<const double> operands, std::span<double> results) final {
    run_on(Pieces(operands.data()), results);
  }
};

}  // namespace costate::detail
