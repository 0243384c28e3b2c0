#pragma once

#include "costate/tape/compile_options.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// Neighbouring inputs or outputs.
struct Stretch {
  std::size_t first = 0;
  std::size_t count = 0;
};

/// How the outputs of a lowered tape stand for those of the original.
struct Lowering {
  /// Whether a last output counts the guards that failed.
  bool counts_failed_guards = false;
  /// Whether products of the chain rule were made plain, so that a NaN output may be a false one.
  bool may_give_false_nan = false;
  /// They cover the inputs that matter.
  std::vector<Stretch> inputs_read;
  /// Outputs that are always 0, as most of a sparse gradient is, and that were left out.
  std::vector<Stretch> zeros_left_out;
};

/// A tape as the back ends take it, with no guards. It gives the outputs of the original, or else
/// shows that the original must be evaluated with care.
struct Lowered {
  TapeData tape;
  Lowering lowering;
  /// If the steps are borrowed: for each of the original's, whether it was a careful product.
  std::vector<bool> was_scale;
};

/// Replaces the guards by a last output, which counts those that fail.
void count_failed_guards(TapeData& tape);

enum class Zeros { keep, leave_out };

/// It may borrow the steps of `tape`, since a copy would be a third of what compiling takes.
[[nodiscard]] Lowered lower(TapeData& tape, const CompileOptions& options, Zeros zeros);
/// Makes the original whole again, and leaves the lowered tape without steps.
void give_back_steps(Lowered& lowered, TapeData& original);

}  // namespace costate::detail
