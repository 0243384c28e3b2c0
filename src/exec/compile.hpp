#pragma once

#include <memory>

#include "exec/lower.hpp"
#include "exec/program.hpp"

namespace costate::detail {

/// A simplified tape with its program: the part of a `Function` that copies share.
struct Compiled {
  Tape tape;
  CompileOptions options;
  std::unique_ptr<Program> program;
  CompileReport report;
  Lowering lowering;
};

/// Chooses a back end and compiles for it. `simple` has been simplified.
[[nodiscard]] std::shared_ptr<const Compiled> compile(TapeData simple,
                                                      const CompileOptions& options);

/// The same for a `LaneMachine`. Nothing, where there are no lanes or the tape has structured
/// steps.
[[nodiscard]] std::shared_ptr<const Compiled> compile_in_lanes(const Tape& simple,
                                                               const CompileOptions& options);

/// How many doubles the vectors of native code hold with these options; 1 if it has none.
[[nodiscard]] std::size_t native_lanes(const CompileOptions& options);

/// The same if the native code may run the elements of a sum in its lanes, and otherwise 1.
[[nodiscard]] std::size_t element_lanes(const CompileOptions& options);

}  // namespace costate::detail
