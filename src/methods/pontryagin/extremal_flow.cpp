#include "methods/pontryagin/extremal_flow.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace costate::detail::methods {
namespace {

std::size_t phase_size(const ControlModel& model) {
  return 2 * (model.states.size() + model.integrals.size() + model.variables.size());
}

Var hamiltonian_at(const ControlModel& model, Vars point, Var fraction, Vars u) {
  Cursor parts(point);
  const Vars x = parts.take(model.states.size());
  parts.take(model.integrals.size());
  const Vars variables = parts.take(model.variables.size());
  const std::vector<Var> ends = replay(model.horizon, variables);
  const Var duration = ends[1] - ends[0];
  const std::vector<Var> instant = join({just(ends[0] + fraction * duration), x, u, variables});
  return duration * weighted_sum(parts.rest(), join({replay(model.dynamics, instant),
                                                     replay(model.integrands, instant)}));
}

Tape hamiltonian_by_point(const ControlModel& model) {
  return compose_with_data(phase_size(model), 1 + model.controls.size(),
                           [&](Cursor<Var> point, Cursor<Var> data) {
                             const Var fraction = data.next();
                             return hamiltonian_at(model, point.rest(), fraction, data.rest());
                           });
}

Tape hamiltonian_by_control(const ControlModel& model) {
  return compose_with_data(model.controls.size(), phase_size(model) + 1,
                           [&](Cursor<Var> u, Cursor<Var> data) {
                             const Vars point = data.take(phase_size(model));
                             return hamiltonian_at(model, point, data.next(), u.rest());
                           });
}

Vector with_time(const Vector& point, double time) { return join({point, just(time)}); }

}  // namespace

ExtremalFlow::ExtremalFlow(const ControlModel& model)
    : by_point_(hamiltonian_by_point(model)),
      by_control_(hamiltonian_by_control(model), model.controls) {}

ExtremalFlow::Arc ExtremalFlow::best_arc(const Vector& guess, const Vector& point, double time) {
  const Vector data = with_time(point, time);
  const Vector u = by_control_.global_minimum(guess, data);
  return {u, by_control_.smooth_controls(u, data)};
}

Vector ExtremalFlow::control_on(const Arc& arc, const Vector& point, double time) {
  if (std::ranges::count(arc.is_smooth, true) == 0) return arc.control;
  return by_control_.local_minimum(arc.control, with_time(point, time), arc.is_smooth);
}

bool ExtremalFlow::has_ended(const Arc& arc, const Vector& point, double time) {
  // Well above the precision to which H is minimised.
  constexpr double least_jump = 1e-6;
  const Vector kept = control_on(arc, point, time);
  const Arc best = best_arc(kept, point, time);
  return best.is_smooth != arc.is_smooth ||
         max_norm(best.control - kept) > least_jump * (1 + max_norm(kept));
}

Vector ExtremalFlow::velocity(const Arc& arc, const Vector& point, double time) {
  const Vector data = join({just(time), control_on(arc, point, time)});
  const Vector slopes = by_point_.gradient(point, data, just(1.0));
  const std::size_t half = point.size() / 2;
  return join({slice(slopes, half, half), -slice(slopes, 0, half)});
}

Vector ExtremalFlow::advance(const Arc& arc, const Vector& point, double from, double to) {
  const double h = to - from;
  const Vector k1 = velocity(arc, point, from);
  const Vector k2 = velocity(arc, h / 2 * k1 + point, from + h / 2);
  const Vector k3 = velocity(arc, h / 2 * k2 + point, from + h / 2);
  const Vector k4 = velocity(arc, h * k3 + point, to);
  return h / 6 * (2 * (k2 + k3) + k1 + k4) + point;
}

double ExtremalFlow::locate_switch(const Arc& arc, const Vector& point, double from, double to) {
  // Times are fractions of the horizon, so this is their rounding.
  constexpr double resolution = 1e-15;
  double before = from;
  double after = to;
  while (std::abs(after - before) > resolution) {
    const double middle = (before + after) / 2;
    (has_ended(arc, advance(arc, point, from, middle), middle) ? after : before) = middle;
  }
  return after;
}

void ExtremalFlow::note_interval(FlowRecord& record, const Arc& arc, double to,
                                 const Vector& reached) {
  const double from = record.times.back();
  if (std::abs(to - from) < 1e-12) return;
  const double middle = (from + to) / 2;
  const Vector point = advance(arc, record.points.back(), from, middle);
  record.controls.push_back(control_on(arc, point, middle));
  record.hamiltonians.push_back(
      by_control_.value(record.controls.back(), with_time(point, middle)));
  record.times.push_back(to);
  record.points.push_back(reached);
}

Vector ExtremalFlow::integrate(Vector point, const Vector& control, bool is_forward,
                               std::size_t steps, FlowRecord* record) {
  const std::size_t most_switches = 2 + 2 * control.size();  // in one step
  double time = is_forward ? 0 : 1;
  Arc arc = best_arc(control, point, time);
  if (record) *record = {.times = {time}, .points = {point}};
  for (std::size_t k = 1; k <= steps && (k == 1 || are_finite(point)); ++k) {
    const double node =
        static_cast<double>(is_forward ? k : steps - k) / static_cast<double>(steps);
    for (std::size_t switches = 0; time != node; ++switches) {
      double until = node;
      Vector next = advance(arc, point, time, node);
      const bool switches_now = are_finite(next) && has_ended(arc, next, node);
      if (switches_now && switches < most_switches) {
        until = locate_switch(arc, point, time, node);
        next = advance(arc, point, time, until);
      } else if (switches_now && record && !record->chatter) {
        record->chatter = time;
      }
      if (record) note_interval(*record, arc, until, next);
      if (record && switches_now) record->switches.push_back(until);
      point = std::move(next);
      time = until;
      arc.control = control_on(arc, point, time);
      if (switches_now) arc = best_arc(arc.control, point, time);
    }
  }
  return point;
}

}  // namespace costate::detail::methods
