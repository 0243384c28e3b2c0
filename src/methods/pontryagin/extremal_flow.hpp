#pragma once

#include <optional>
#include <vector>

#include "costate/control/model.hpp"
#include "methods/stages/hamiltonian.hpp"

namespace costate::detail::methods {

/// What an integration passed through, in the order that it did.
struct FlowRecord {
  Vector times;                   ///< Of the nodes, as fractions of the horizon.
  std::vector<Vector> points;     ///< (y, p) at each node.
  std::vector<Vector> controls;   ///< At the middle of each interval.
  Vector hamiltonians;            ///< There too, by the fraction of the horizon.
  Vector switches;                ///< Fractions of the horizon.
  std::optional<double> chatter;  ///< Where the switches first came too thick to be located.
};

/// The equations of the maximum principle, y' = H_p and p' = −H_y with the u that minimises H, for
/// y = (x, integrals, ξ) and a time that runs from 0 to 1 over the horizon.
class ExtremalFlow {
 public:
  explicit ExtremalFlow(const ControlModel& model);

  /// Integrates (y, p) from one end to the other by RK4, with a node at each switch of the control
  /// besides the even `steps`. `control` is a guess for the start. It gives NaN if they blow up.
  [[nodiscard]] Vector integrate(Vector point, const Vector& control, bool is_forward,
                                 std::size_t steps, FlowRecord* record = nullptr);

 private:
  /// The control between two switches. Its smooth entries follow the minimum, and the rest stand.
  struct Arc {
    Vector control;
    std::vector<bool> is_smooth;
  };

  [[nodiscard]] Arc best_arc(const Vector& guess, const Vector& point, double time);
  [[nodiscard]] Vector control_on(const Arc& arc, const Vector& point, double time);
  [[nodiscard]] bool has_ended(const Arc& arc, const Vector& point, double time);
  [[nodiscard]] Vector velocity(const Arc& arc, const Vector& point, double time);
  [[nodiscard]] Vector advance(const Arc& arc, const Vector& point, double from, double to);
  /// The first time after `from` at which the arc has ended, given that it has by `to`.
  [[nodiscard]] double locate_switch(const Arc& arc, const Vector& point, double from, double to);
  void note_interval(FlowRecord& record, const Arc& arc, double to, const Vector& reached);

  SmallFunction by_point_;  // H, from (y, p), with the data (time, u)
  Hamiltonian by_control_;  // with the data (y, p, time)
};

}  // namespace costate::detail::methods
