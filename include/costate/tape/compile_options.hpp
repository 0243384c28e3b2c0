#pragma once

namespace costate {

/// What runs a tape.
enum class Backend {
  automatic,    ///< Native code where it is available and gains; otherwise the interpreter.
  interpreter,  ///< Portable, and quickest to prepare.
  native,       ///< Machine code made in memory. An `Error` where that is not available.
};

/// The widest instructions that native code may use. `neon` is AArch64's, and the AVX are x86-64's.
enum class InstructionSet { automatic, scalar, avx2, avx512, neon };

/// What a derivative is at a point that sits exactly on a kink.
enum class Ties {
  /// Each step follows its own rule: `abs` has the slope 0 at 0, and `max` takes its first
  /// argument.
  convention,
  /// All results are their limits under one infinitesimal move of the inputs. So a smooth function
  /// has its true derivatives, however it was written. At such a point a call is slow, and
  /// allocates.
  move,
};

struct CompileOptions {
  Backend backend = Backend::automatic;
  /// One that this processor lacks is an `Error`.
  InstructionSet instructions = InstructionSet::automatic;
  /// Rounds every step as it was recorded: no reordered sums, fused multiply-adds or vectorised
  /// elementary functions. All back ends then give the same bits.
  bool keep_order = false;
  Ties ties = Ties::convention;

  friend bool operator==(const CompileOptions&, const CompileOptions&) = default;
};

}  // namespace costate
