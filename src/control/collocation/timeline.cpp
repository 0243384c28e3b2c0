#include "control/collocation/timeline.hpp"

#include <fmt/format.h>

#include <cmath>

#include "costate/derive/sweep.hpp"

namespace costate::detail {
namespace {

/// A time that the problem names.
struct Moment {
  double at_start = 0;
  /// The output of `PhasedModel::times` that gives it, if it moves with the variables.
  std::optional<std::size_t> moving = {};
  std::size_t* boundary = nullptr;  ///< Where to note the boundary that it becomes.
};

class Moments {
 public:
  explicit Moments(const PhasedModel& model)
      : model_(model),
        start_(sweep(model.times, model.times.start()).outputs),
        first_(start_.front()),
        last_(start_[model.phases.size()]),
        rounding_(1e-12 * std::max(std::abs(first_), std::abs(last_))) {}

  [[nodiscard]] Moment stated(std::size_t output) const {
    const bool moves = Dependence(model_.times, output).count() > 0;
    return {start_[output], moves ? std::optional(output) : std::nullopt};
  }

  [[nodiscard]] bool are_same(const Moment& a, const Moment& b) const {
    if (a.moving && b.moving) {
      return model_.times.outputs()[*a.moving] == model_.times.outputs()[*b.moving];
    }
    return !a.moving && !b.moving && std::abs(a.at_start - b.at_start) <= rounding_;
  }

  [[nodiscard]] bool is_after(const Moment& a, const Moment& b) const {
    return a.at_start > b.at_start + rounding_;
  }

  void check_within_horizon(double time, std::string_view what) const {
    if (time >= first_ - rounding_ && time <= last_ + rounding_) return;
    const bool is_free = stated(0).moving || stated(model_.phases.size()).moving;
    throw Error(fmt::format("{} at {} = {} lies outside the horizon [{}, {}]{}", what,
                            model_.whole.time_name, time, first_, last_,
                            is_free ? " at the start of its variables" : ""));
  }

 private:
  const PhasedModel& model_;
  std::vector<double> start_;
  double first_;
  double last_;
  double rounding_;
};

/// The points and measurements in the order of time.
std::vector<Moment> inner_moments(const PhasedModel& model, const Moments& moments,
                                  Timeline& timeline) {
  std::vector<Moment> inner;
  for (std::size_t k = 0; k < model.point_count; ++k) {
    inner.push_back(moments.stated(model.phases.size() + 1 + k));
    inner.back().boundary = &timeline.boundary_of_point[k];
    moments.check_within_horizon(inner.back().at_start, "the point");
  }
  for (std::size_t f = 0; f < model.fits.size(); ++f) {
    const std::vector<double>& times = model.fits[f].measurements.times;
    const std::string what = fmt::format("the measurement of '{}'", model.fits[f].name);
    timeline.boundaries_of_fit[f].resize(times.size());
    for (std::size_t k = 0; k < times.size(); ++k) {
      moments.check_within_horizon(times[k], what);
      inner.push_back({times[k], {}, &timeline.boundaries_of_fit[f][k]});
    }
  }
  std::ranges::stable_sort(inner, {}, &Moment::at_start);
  return inner;
}

}  // namespace

Timeline::Timeline(const PhasedModel& model)
    : boundary_of_point(model.point_count), boundaries_of_fit(model.fits.size()) {
  const Moments moments(model);
  const std::vector<Moment> inner = inner_moments(model, moments, *this);
  std::vector<Moment> boundaries{moments.stated(0)};
  auto next = inner.begin();
  for (std::size_t p = 0; p < model.phases.size(); ++p) {
    const Moment end = moments.stated(p + 1);
    const std::size_t first_arc = arcs();
    std::vector<std::size_t*> at_end;
    for (; next != inner.end() && !moments.is_after(*next, end); ++next) {
      if (moments.are_same(*next, end)) {
        at_end.push_back(next->boundary);
        continue;
      }
      if (!moments.are_same(*next, boundaries.back())) boundaries.push_back(*next);
      *next->boundary = boundaries.size() - 1;
    }
    boundaries.push_back(end);
    phase_of_arc.resize(boundaries.size() - 1, p);
    for (std::size_t* boundary : at_end) *boundary = arcs();
    for (std::size_t a = first_arc; arcs() > first_arc + 1 && a < arcs(); ++a) {
      if (boundaries[a].moving || boundaries[a + 1].moving) free_arcs.push_back(a);
    }
  }
  times = compose(model.times.start(), {}, [&](Cursor<Var> variables, Vars) {
    const std::vector<Var> stated = replay(model.times, variables.rest());
    std::vector<Var> all(boundaries.size());
    std::ranges::transform(boundaries, all.begin(), [&](const Moment& moment) {
      return moment.moving ? stated[*moment.moving] : Var(moment.at_start);
    });
    return all;
  });
}

}  // namespace costate::detail
