#pragma once

#include <cstddef>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// For each step, the last step that reads it. An output counts as read after all steps.
[[nodiscard]] ScratchVector<Index> find_last_readers(const TapeData& tape);

/// Consecutive steps of a tape, as a tape of their own.
struct Excerpt {
  TapeData tape;
  /// What its inputs and outputs are in the original, in ascending order.
  std::vector<Ref> inputs;
  std::vector<Ref> outputs;
};

/// Cuts excerpts from a tape without parameters, from front to back.
class Excerpts {
 public:
  explicit Excerpts(const TapeData& tape);

  /// The steps from `begin` to `end`, and the guards left on values before `end`. The outputs are
  /// the steps that something later reads.
  [[nodiscard]] Excerpt take(std::size_t begin, std::size_t end);

 private:
  const TapeData& tape_;
  ScratchVector<Index> last_readers_;
  std::vector<Guard> guards_left_;
};

}  // namespace costate::detail
