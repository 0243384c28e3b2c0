#include "python/solving.hpp"

namespace costate::python {

WatchedSolve::WatchedSolve(nb::handle settings)
    : options_{.tolerance = nb::cast<double>(settings.attr("tolerance")),
               .max_iterations = nb::cast<std::optional<int>>(settings.attr("max_iterations")),
               .max_seconds = nb::cast<double>(settings.attr("max_seconds")),
               .callback = [this](const Progress& progress) { return proceed(progress); },
               .retry = nb::cast<bool>(settings.attr("retry")),
               .diagnose = nb::cast<bool>(settings.attr("diagnose"))},
      callback_(settings.attr("callback")) {}

bool WatchedSolve::proceed(const Progress& progress) {
  // Another thread may keep the GIL for 5 ms, so asking for it at each iteration would be slow.
  constexpr std::chrono::milliseconds between_looks{100};
  if (raised_) return false;
  const auto now = std::chrono::steady_clock::now();
  if (callback_.is_none() && now - last_look_ < between_looks) return true;
  last_look_ = now;

  const nb::gil_scoped_acquire held;
  try {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return callback_.is_none() ||
           nb::cast<bool>(callback_(progress.iteration, to_numpy(progress.x), progress.objective,
                                    progress.violation, progress.optimality, progress.seconds));
  } catch (...) {
    raised_ = std::current_exception();
    return false;
  }
}

nb::dict fields_of(const SolveResult& result) {
  nb::dict fields;
  fields["status"] = text_of(to_string(result.status));
  fields["reason"] = text_of(result.reason);
  fields["solver"] = text_of(result.solver);
  fields["objective"] = result.objective;
  fields["x"] = to_numpy(result.x);
  fields["constraints"] = to_numpy(result.constraints);
  fields["multipliers"] = to_numpy(result.multipliers);
  fields["bound_multipliers"] = to_numpy(result.bound_multipliers);
  fields["violation"] = result.violation;
  fields["optimality"] = result.optimality;
  fields["iterations"] = result.iterations;
  fields["seconds"] = result.seconds;
  fields["compile_seconds"] = result.compile_seconds;
  return fields;
}

}  // namespace costate::python
