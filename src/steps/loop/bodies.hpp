#pragma once

// From one loop's body to another's. Derivatives have no guards: whoever calls a loop with guards
// keeps that call on the tape, and so in all of its derivatives.

#include <cstddef>
#include <span>

#include "costate/derive/sparse.hpp"
#include "steps/description.hpp"

namespace costate::detail {

/// The same steps, in which each input has become the given input or parameter.
[[nodiscard]] TapeData with_inputs_moved(const TapeData& tape, std::span<const Ref> places);
/// The same steps with only the flagged inputs. The others are parameters.
[[nodiscard]] TapeData with_inputs_kept(const TapeData& tape, const Mask& kept);
/// A flag for each entry of the windows, from one for each port.
[[nodiscard]] Mask flags_by_entry(std::span<const Port> ports, const Mask& flags);

/// A loop whose trip is `count` trips of this one. Only its body and windows have a meaning.
[[nodiscard]] LoopDescription strip_of(const LoopDescription& loop, std::size_t count);
/// The whole loop as a tape from its operands to its results, with a call for each trip.
[[nodiscard]] Tape as_calls(const std::string& name, const LoopDescription& loop);

/// One trip that gives only the next state.
[[nodiscard]] Tape advancing_body(const LoopDescription& loop);
/// One trip of the adjoint, with the windows of `adjoint_shape`.
[[nodiscard]] Tape adjoint_body(const LoopDescription& loop, const AdjointPorts& ports);

/// Its state is the state and then its tangent. It reads the other ports and then the tangents of
/// the `moved` ones. It writes the other ports, if `with_values`, and then their tangents.
[[nodiscard]] LoopDescription tangent_loop(const LoopDescription& loop, const Mask& moved,
                                           bool with_values);

/// The Jacobian of a body, in the flagged outputs and inputs.
[[nodiscard]] SparseDerivative body_jacobian(const Tape& body, const Mask& used,
                                             const Mask& wanted);
/// Its Hessian, whose further inputs are a weight for each output. Only the `seeded` ones count.
[[nodiscard]] SparseDerivative body_hessian(const Tape& body, const Mask& seeded,
                                            const Mask& wanted);

}  // namespace costate::detail
