#pragma once

#include "costate/detail/recorder.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

[[nodiscard]] TapeData simplify(const TapeData& tape);

/// `simplify(recorder.finish(names))`, without the copy between them.
[[nodiscard]] Tape finish_simplified(Recorder& recorder, Names names = {});

}  // namespace costate::detail
