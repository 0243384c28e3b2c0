#pragma once

#include <span>
#include <vector>

#include "costate/tape/var.hpp"
#include "tape/rules.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// A tape copied into the current recording, with the `Var` that each of its steps became.
/// Derivatives are recorded on top of one. The tape must outlive it.
class Replay {
 public:
  Replay(const TapeData& tape, std::span<const Var> inputs, std::span<const Var> parameters);

  [[nodiscard]] const TapeData& tape() const { return tape_; }
  [[nodiscard]] Var operator[](Ref ref) const { return values_[ref]; }
  [[nodiscard]] std::vector<Var> operator[](std::span<const Ref> refs) const;
  [[nodiscard]] std::vector<Var> outputs() const { return (*this)[tape_.outputs]; }

  /// What elementary step j read and gave, as `chain` takes it.
  [[nodiscard]] StepValues<Var> step(std::size_t j) const;
  /// The results of the call at step j.
  [[nodiscard]] std::span<const Var> results(std::size_t j) const;

 private:
  const TapeData& tape_;
  PerRef<Var> values_;
};

}  // namespace costate::detail
