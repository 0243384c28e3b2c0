#pragma once

// Where the trips of a loop read and write. A port is an array over which a window moves, by a
// stride for each trip. Results start as zeros and are added to. So a stride of 0 makes a shared
// operand or a sum, and the adjoint of a loop is the same ports with reading and writing exchanged.

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tape/block.hpp"

namespace costate::detail {

struct Port {
  std::size_t size = 0;
  /// At most the size.
  std::size_t stride = 0;
  /// The numbers of a port that is read from the loop's own data, and not from operands.
  std::shared_ptr<const std::vector<double>> data = {};

  /// How many entries one or more trips cover.
  [[nodiscard]] std::size_t extent(std::size_t trips) const { return (trips - 1) * stride + size; }
  /// Whether each entry belongs to one trip.
  [[nodiscard]] bool is_tiled() const { return stride == size; }
};

/// The first port of each list is the state, which may be empty: what a trip writes there, the next
/// one reads. The operands of the loop are the arrays that are read, but for data, and its results
/// are those that are written.
struct LoopShape {
  std::size_t trips = 1;
  std::vector<Port> reads = {Port{}};
  std::vector<Port> writes = {Port{}};

  [[nodiscard]] std::size_t state_size() const { return reads[0].size; }
  /// Where the array of each port starts among the operands or results, and then their number.
  [[nodiscard]] std::vector<std::size_t> operand_starts() const;
  [[nodiscard]] std::vector<std::size_t> result_starts() const;
  /// How many results all trips add to, with those of the state.
  [[nodiscard]] std::size_t summed_count() const;
  /// Whether several trips add to one result.
  [[nodiscard]] bool has_sums() const;
  /// Whether they do so through windows that move.
  [[nodiscard]] bool has_overlaps() const;

  /// The ports of a loop whose trip is `count` of these. Its trips are those that are complete.
  [[nodiscard]] LoopShape in_strips(std::size_t count) const;
};

/// Where the window of each port starts among the body's inputs or outputs, and then their number.
[[nodiscard]] std::vector<std::size_t> window_starts(std::span<const Port> ports);

/// Part k of `all`, by a list of starts.
template <class All>
[[nodiscard]] auto part_of(All& all, std::span<const std::size_t> starts, std::size_t k) {
  return std::span(all).subspan(starts[k], starts[k + 1] - starts[k]);
}

/// What the derivatives of a loop inherit.
struct LoopSettings {
  std::size_t memory_bytes = 0;  ///< For the kept states of a scan.
  std::size_t threads = 1;       ///< 0 for one a core.
  /// Whether it computes again what another block did, which the certificate must say.
  bool recomputes = false;
  /// What messages call a trip, and the index that they give the first.
  std::string trip_name = "trip";
  std::size_t first_index = 0;
};

/// The bytes that a scan takes to keep one state, with its place in the schedule.
[[nodiscard]] inline std::size_t kept_state_bytes(std::size_t state_size) {
  return state_size * sizeof(double) + sizeof(std::size_t);
}

/// The ports that an adjoint concerns. The state is always one of them.
struct AdjointPorts {
  Mask wanted;  ///< Of those that are read: whose costates it gives.
  Mask seeded;  ///< Of those that are written: whose costates it takes.

  friend bool operator==(const AdjointPorts&, const AdjointPorts&) = default;
};

/// It reads the same ports and then the seeded ones, and writes the wanted ones.
[[nodiscard]] LoopShape adjoint_shape(const LoopShape& shape, const AdjointPorts& ports);

/// Throws an `Error` unless the ports are sound, and fit `body`.
void check_shape(const std::string& name, const LoopShape& shape, const Tape& body);

}  // namespace costate::detail
