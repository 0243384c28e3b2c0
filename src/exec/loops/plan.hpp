#pragma once

// What loop recovery hands to a code generator: a list of loops over one workspace.

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "exec/loops/kernel.hpp"
#include "exec/loops/passes.hpp"
#include "exec/loops/target.hpp"
#include "tape/invariant.hpp"
#include "tape/tape_data.hpp"

namespace costate::detail {

/// A place in the workspace that may move from trip to trip.
struct Address {
  static constexpr std::uint32_t fixed = ~std::uint32_t{0};

  std::int32_t bytes = 0;        ///< On the first trip.
  std::uint32_t column = fixed;  ///< The entry of the trip's row of the table that is added to it.
  std::uint32_t lead = 0;  ///< If not 0: prefetch by the entry of the table that is so much later.
  CallShape call;          ///< What is called there, if it is the area of a call.
};

struct Loop {
  /// The `detail` of an instruction that touches memory is the number of its address.
  std::vector<Micro> body;
  std::vector<Address> addresses;
  std::size_t trips = 1;
  std::size_t columns = 0;  ///< At least 1, if there are several trips.
};

struct Plan {
  Target target;
  std::vector<Loop> loops;
  /// A row for each trip of each loop, in order. Addresses that move together share a column.
  std::vector<std::int32_t> table;

  // The workspace, in doubles.
  std::size_t workspace_size = 0;
  std::size_t first_constant = 0;
  std::size_t first_literal = 0;
  std::size_t first_output = 0;
  std::vector<double> constants;  ///< What stands from `first_constant` on, the literals included.

  double vector_share = 0;
};

struct PlanOptions {
  using Dump = std::function<void(std::string_view stage, std::string_view listing)>;

  Target target;
  Passes passes;
  /// Whether each lane holds a point of its own; see `schedule_in_lanes`.
  bool point_per_lane = false;
  bool verifies = checks_invariants;
  Dump dump;  ///< If set, it gets the result of each stage.
};

/// Nothing, if the tape or its workspace is too large for 32-bit numbers and addresses.
[[nodiscard]] std::optional<Plan> recover_loops(const TapeData& tape, const PlanOptions& options);

}  // namespace costate::detail
