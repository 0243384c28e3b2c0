#pragma once

#include <optional>
#include <vector>

#include "exec/elements/term_cones.hpp"
#include "tape/index_set.hpp"

namespace costate::detail {

/// What an element computes. Each reading of a value from outside is an input of its own.
struct ElementCode {
  std::vector<Step> steps;
  std::vector<Source> sources;  ///< Of each reading.
  std::vector<Ref> held;        ///< The conditions that are guarded to hold, ...
  std::vector<Ref> failed;      ///< ... and those that are guarded not to.
  std::optional<Ref> value;     ///< Nothing, if it has only guards.

  friend bool operator==(const ElementCode&, const ElementCode&) = default;
};

struct LikeElements {
  ElementCode code;
  std::size_t count = 0;
  ScratchVector<Ref> readings;  ///< One element after another.

  [[nodiscard]] std::span<const Ref> readings_of(std::size_t element) const {
    return std::span(readings).subspan(element * code.sources.size(), code.sources.size());
  }
};

/// Sorts the elements of a sum into kinds, by their code.
class ElementSorter {
 public:
  /// `local_numbers` is room for a number for each step of the tape, and may hold anything.
  ElementSorter(const TapeData& tape, const CutSum& sum, std::span<Index> local_numbers)
      : tape_(tape), sum_(sum), local_numbers_(local_numbers) {}

  /// The number of the element's kind. Nothing, if it is too long to be the body of a loop.
  std::optional<std::uint32_t> add(std::size_t element);

  std::vector<LikeElements> kinds;

 private:
  /// What stands for a value of the tape in the code.
  Ref local(Ref ref);
  Ref write(Op op, Ref a, Ref b, Ref c);
  void write_summand(const Summand& summand);
  void write_code(std::span<const Summand> summands);
  void find_kind();

  const TapeData& tape_;
  const CutSum& sum_;
  std::span<Index> local_numbers_;  ///< One holds only if `steps_` bears it out.
  std::span<const Index> steps_;
  ElementCode code_;
  std::vector<Ref> readings_;
  IndexSet numbers_;
  std::uint32_t latest_ = 0;
};

}  // namespace costate::detail
