#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <tuple>

#include "exec/compile.hpp"
#include "steps/description.hpp"
#include "steps/loop/body_runner.hpp"
#include "steps/memo.hpp"

namespace costate::detail {

/// A short body costs less than calling it, and has no vectors of its own. So the trips run in
/// strips, each of which is compiled as one tape. The last may be shorter.
struct StripMining {
  std::size_t trips;
  std::size_t length;

  [[nodiscard]] std::size_t count() const { return (trips - 1) / length + 1; }
  [[nodiscard]] std::size_t last_length() const { return trips - (count() - 1) * length; }
};

/// A loop with the code that it has been compiled to so far.
class LoopCode {
 public:
  /// Throws an `Error` if the loop is invalid.
  LoopCode(std::string name, LoopDescription loop);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const LoopDescription& loop() const { return loop_; }
  [[nodiscard]] const LoopShape& shape() const { return loop_.shape; }
  /// Roughly the operations of one trip, with those of the loops inside.
  [[nodiscard]] double trip_work() const { return trip_work_; }

  /// It is the same for every back end.
  [[nodiscard]] StripMining strips(const CompileOptions& options) const;
  /// How many states a sweep back keeps, of those between the strips.
  [[nodiscard]] std::size_t slots(const CompileOptions& options) const;

  /// A strip of `length` trips, or its adjoint.
  [[nodiscard]] const BodyCode& strip(std::size_t length,
                                      const std::optional<AdjointPorts>& adjoint,
                                      const CompileOptions& options) const;
  /// How many trips a lane takes at once. Several add their terms before a large sum sees them.
  [[nodiscard]] std::size_t lane_depth() const;
  /// For a loop with no state: that many trips in each lane, with the shared ports as
  /// parameters. Null where strips are better.
  [[nodiscard]] std::shared_ptr<const Compiled> in_lanes(const CompileOptions& options) const;

 private:
  using StripKey = std::tuple<std::size_t, std::optional<AdjointPorts>, CompileOptions>;

  std::string name_;
  LoopDescription loop_;
  double trip_work_;
  Memo<StripKey, std::shared_ptr<const BodyCode>> strips_;
  Memo<CompileOptions, std::shared_ptr<const Compiled>> in_lanes_;
};

}  // namespace costate::detail
