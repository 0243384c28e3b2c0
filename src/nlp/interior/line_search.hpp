#pragma once

#include <optional>

#include "nlp/interior/acceptor.hpp"
#include "nlp/interior/newton_system.hpp"

namespace costate::detail {

/// Moves an iterate along a Newton step, as far as the acceptor allows.
class LineSearch {
 public:
  enum class Outcome {
    moved,
    negligible,  ///< The step is below what x can resolve. The multipliers have moved.
    blocked,     ///< No point along the step is acceptable. The iterate is a point to go on from.
  };

  /// The references must outlive this.
  LineSearch(StandardForm& form, const Barrier& barrier, NewtonSystem& newton);

  /// Forgets earlier iterations: the barrier problem has changed.
  void reset();
  /// Forgets earlier solves too.
  void restart();
  /// `step` must be the last that the Newton system found. It may be overwritten.
  [[nodiscard]] Outcome search(Iterate& iterate, Direction& step);
  /// Whether the last search met a point where the problem is undefined.
  [[nodiscard]] bool met_undefined_point() const { return met_undefined_point_; }
  /// Moves the iterate within the true bounds, unless the problem is undefined there.
  void move_inside(Iterate& iterate);
  /// Whether the watchdog has left the iterate at a point that was not accepted.
  [[nodiscard]] bool is_on_trust() const { return watchdog_.trials_left > 0; }
  /// If so, goes back to the last that was.
  void retreat(Iterate& iterate);

  /// The share of its step that the last move took.
  [[nodiscard]] double last_alpha() const { return last_alpha_; }
  /// Storage for a point, which is free between searches.
  [[nodiscard]] Point& spare_point() { return trial_.point; }

  [[nodiscard]] Merit merit(const Point& point) const;
  [[nodiscard]] Acceptor& acceptor() { return acceptor_; }

 private:
  static constexpr int first_patience = 4;

  /// After many short steps, a few full ones are taken on trust (Chamberlain and others, 1982).
  struct Watchdog {
    Iterate iterate;
    Direction step;
    Acceptor::Reference from = {};
    double alpha = 0;
    int trials_left = 0;            ///< It is active while this is positive.
    int patience = first_patience;  ///< The trials of its next run. Each failure makes them more.
  };

  [[nodiscard]] std::optional<Merit> try_point(const Iterate& iterate, const Direction& step,
                                               double alpha);
  [[nodiscard]] bool move(Iterate& iterate, const Direction& step, double alpha);
  [[nodiscard]] bool backtrack(Iterate& iterate, const Direction& step,
                               const Acceptor::Reference& from, bool from_full_step);
  [[nodiscard]] bool correct(Iterate& iterate, const Acceptor::Reference& from, double alpha,
                             double theta);
  [[nodiscard]] bool trust_full_step(Iterate& iterate, const Direction& step);
  [[nodiscard]] bool reduce_kkt_error(Iterate& iterate, const Direction& step);

  StandardForm* form_;
  const Barrier* barrier_;
  NewtonSystem* newton_;
  Acceptor acceptor_;
  Iterate trial_;
  Direction correction_;
  std::vector<double> corrected_constraints_;
  Watchdog watchdog_;
  double last_alpha_ = 0;
  bool met_undefined_point_ = false;
  int short_steps_ = 0;  // in a row
  int soft_steps_ = 0;   // in a row
};

/// An iterate and a direction of zeros.
[[nodiscard]] Iterate make_iterate(const StandardForm& form, const Barrier& barrier);
[[nodiscard]] Direction make_direction(const Iterate& iterate);

}  // namespace costate::detail
