#pragma once

#include <optional>

#include "costate/detail/recorder.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// Whether small whole powers become products, which are much faster and round a little
/// differently.
enum class Powers { keep, multiply_out };

/// The exponent, if it is one that `Powers::multiply_out` concerns.
[[nodiscard]] std::optional<int> small_whole_exponent(const TapeData& tape, Ref exponent);

[[nodiscard]] TapeData simplify(const TapeData& tape, Powers powers = Powers::keep);

/// The same in the memory of `tape`, which halves what a long one takes.
[[nodiscard]] TapeData simplify_in_place(TapeData tape);

/// `simplify(recorder.finish(names))`, without the copy between them.
[[nodiscard]] Tape finish_simplified(Recorder& recorder, Names names = {});
/// The same, for a caller that will change it.
[[nodiscard]] TapeData take_simplified(Recorder& recorder, Names names);

}  // namespace costate::detail
