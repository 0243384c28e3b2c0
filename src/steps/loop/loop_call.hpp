#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "steps/description.hpp"

namespace costate::detail {

/// A loop without the ports that it does not need: those that the body does not read, and those
/// that are written with zeros, with a slice that was read, or as another port is. Their arrays
/// stay outside, where the caller's simplification sees them.
class LoopCall {
 public:
  LoopCall(std::string name, LoopDescription loop);

  /// Records the call, from the operands of the whole loop to its results. If the body has guards,
  /// the caller gets one too, so that the loop runs wherever a derivative of it does.
  [[nodiscard]] std::vector<Var> operator()(std::span<const Var> operands) const;

 private:
  /// Where the array of a port is found.
  struct Origin {
    enum class Kind { zeros, operands, results };
    Kind kind;
    std::size_t first;
    std::size_t count;
  };

  [[nodiscard]] TapeData trim_writes(const LoopDescription& loop, LoopShape& trimmed);
  void trim_reads(const LoopShape& shape, TapeData& body, LoopShape& trimmed);

  std::shared_ptr<const Block> block_;  ///< Null if no port needs it.
  std::vector<Origin> passed_;
  std::vector<Origin> origins_;
  bool is_guarded_;
};

}  // namespace costate::detail
