#include "control/grid/scaling.hpp"

namespace costate::detail {
namespace {

constexpr double moderate_size = 128;

double extent_of(const Bounded& range) {
  return std::max(std::abs(range.lower), std::abs(range.upper));
}

/// A large guess shows that a quantity is large, but only narrow bounds show that it is small: a
/// small guess may be a start from rest, and wide bounds may stand for none.
double unit_of(const Bounded& range, Numbers guess) {
  return unit_near(std::min(std::max(1.0, max_norm(guess)), extent_of(range)));
}

}  // namespace

double unit_near(double size) {
  const bool is_extreme = size > moderate_size || size < 1 / moderate_size;
  return is_extreme && std::isnormal(size) ? std::exp2(std::round(std::log2(size))) : 1;
}

Units::Units(const ControlModel& model, const Process& guess) {
  for (std::size_t i = 0; i < model.states.size(); ++i) {
    states.push_back(unit_of(model.states[i], guess.x.column(i)));
  }
  for (std::size_t j = 0; j < model.controls.size(); ++j) {
    controls.push_back(unit_of(model.controls[j], guess.u.column(j)));
  }
  for (std::size_t j = 0; j < model.variables.size(); ++j) {
    variables.push_back(unit_of(model.variables[j], just(guess.variables[j])));
  }
  for (std::size_t i = 0; i < model.integrals.size(); ++i) {
    integrals.push_back(unit_of({}, guess.integrals.column(i)));
  }
}

}  // namespace costate::detail
