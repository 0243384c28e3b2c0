// A trajectory as SVG: the controls first, then each state beside its costate, and last the mesh.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "costate/formats/trajectory.hpp"
#include "formats/trajectory/panel.hpp"
#include "formats/trajectory/shape.hpp"

namespace costate {
namespace {

// From Okabe and Ito's palette, whose colours stay apart for the colour-blind.
constexpr detail::PanelStyle control_style{"control", "#d55e00"};
constexpr detail::PanelStyle state_style{"state", "#0072b2"};
constexpr detail::PanelStyle costate_style{"costate", "#009e73"};
constexpr detail::PanelStyle hamiltonian_style{"Hamiltonian", "#57606a", true};
constexpr detail::PanelStyle algebraic_style{"algebraic", "#e69f00"};
constexpr detail::PanelStyle fit_style{"fitted to the circles", "#0072b2"};
constexpr detail::PanelStyle degree_style{"of the polynomials on the mesh", "#cc79a7", true};
constexpr detail::PanelStyle width_style{"of its intervals, log₁₀", "#cc79a7"};

/// The trajectory with rows added where its polynomials would otherwise be drawn with corners.
Trajectory densely_sampled(const Trajectory& trajectory) {
  constexpr double samples_across = 300;
  const std::vector<double>& times = trajectory.time.values;
  const double step = (times.back() - times.front()) / samples_across;
  Trajectory dense = trajectory;
  if (trajectory.mesh.empty() || !std::isnormal(step) || !std::ranges::is_sorted(times))
    return dense;
  const auto for_each_group = [&](const Snapshot& at, auto visit) {
    visit(dense.states, trajectory.states, at.states);
    visit(dense.controls, trajectory.controls, at.controls);
    visit(dense.costates, trajectory.costates, at.costates);
  };
  dense.time.values.clear();
  for_each_group({}, [](std::vector<Series>& group, const auto&, const auto&) {
    for (Series& series : group) series.values.clear();
  });
  for (std::size_t row = 0; row < times.size(); ++row) {
    while (row > 0 && dense.time.values.back() + 1.5 * step < times[row]) {
      dense.time.values.push_back(std::nextafter(dense.time.values.back() + step, infinity));
      for_each_group(trajectory.at(dense.time.values.back()),
                     [](std::vector<Series>& group, const auto&, const std::vector<double>& at) {
                       for (std::size_t i = 0; i < at.size(); ++i) group[i].values.push_back(at[i]);
                     });
    }
    dense.time.values.push_back(times[row]);
    for_each_group({},
                   [&](std::vector<Series>& group, const std::vector<Series>& own, const auto&) {
                     for (std::size_t i = 0; i < own.size(); ++i)
                       group[i].values.push_back(own[i].values[row]);
                   });
  }
  return dense;
}

/// Lays panels out in two columns.
class Sheet {
 public:
  Sheet(const Trajectory& trajectory, std::string_view title) : top_(title.empty() ? 8 : 44) {
    const std::vector<double>& times = trajectory.time.values;
    for (const std::size_t row : trajectory.mesh) marks_.nodes.push_back(times[row]);
    for (const PhaseRows& phase : trajectory.phases) {
      marks_.phases.push_back({phase.name, times[phase.first]});
    }
    if (title.empty()) return;
    body_ = fmt::format(
        "<title>{0}</title>\n<text x='{1}' y='30' font-size='17' font-weight='bold' "
        "text-anchor='middle' fill='#1f2328'>{0}</text>\n",
        detail::svg_text(title, 80), width / 2);
  }

  void add(const Series& time, const Series& series, const detail::PanelStyle& style,
           const FittedSeries* measured = nullptr) {
    marks_.names_phases = cells_ < 2;
    marks_.measured = measured;
    body_ += fmt::format("<g transform='translate({} {})'>\n{}</g>\n",
                         margin + (cells_ % 2 == 0 ? 0 : detail::panel_width), rows_end(),
                         draw_panel(time, series, style, marks_));
    ++cells_;
  }
  void end_row() { cells_ += cells_ % 2; }

  [[nodiscard]] std::string finish() {
    end_row();
    return fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "font-family='Helvetica, Arial, sans-serif' font-size='11' fill='#57606a'>\n"
        "<rect width='{0}' height='{1}' fill='white'/>\n{2}</svg>\n",
        width, rows_end() + margin, body_);
  }

 private:
  static constexpr double margin = 10;
  static constexpr double width = 2 * (detail::panel_width + margin);

  /// Where the full rows end.
  [[nodiscard]] double rows_end() const {
    const std::size_t rows = cells_ / 2;
    return top_ + static_cast<double>(rows) * detail::panel_height;
  }

  detail::PanelMarks marks_;
  double top_;
  std::size_t cells_ = 0;
  std::string body_;
};

/// The measurements of a state itself, and not of a function that has its name.
const FittedSeries* measurements_of(const Series& state, const Trajectory& trajectory) {
  const auto fit = std::ranges::find(trajectory.fits, state.values, &FittedSeries::fitted);
  return fit != trajectory.fits.end() && fit->name == state.name ? &*fit : nullptr;
}

void add_mesh(const Trajectory& trajectory, Sheet& sheet) {
  if (trajectory.mesh.size() < 2) return;
  const std::vector<double>& times = trajectory.time.values;
  Series nodes{trajectory.time, {times.front()}};
  Series degrees{{"degree"}};
  Series widths{{"length"}};
  for (std::size_t k = 1; k < trajectory.mesh.size(); ++k) {
    const std::size_t first = trajectory.mesh[k - 1];
    const std::size_t last = trajectory.mesh[k];
    if (!(times[first] < times[last])) continue;
    nodes.values.push_back(times[last]);
    degrees.values.push_back(static_cast<double>(last - first));
    widths.values.push_back(std::log10(times[last] - times[first]));
  }
  sheet.add(nodes, degrees, degree_style);
  sheet.add(nodes, widths, width_style);
}

}  // namespace

std::string to_svg(const Trajectory& trajectory, std::string_view title) {
  detail::check_shape(trajectory);
  const Trajectory dense = densely_sampled(trajectory);
  Sheet sheet(trajectory, title);
  for (std::size_t j = 0; j < dense.controls.size(); ++j) {
    const bool is_algebraic = j < dense.is_algebraic.size() && dense.is_algebraic[j];
    sheet.add(dense.time, dense.controls[j], is_algebraic ? algebraic_style : control_style);
  }
  for (const FittedSeries& fit : trajectory.fits) {
    const auto shows_it = [&](const Series& x) { return measurements_of(x, trajectory) == &fit; };
    if (std::ranges::any_of(trajectory.states, shows_it)) continue;
    sheet.add(trajectory.time, {{fit.name}, fit.fitted}, fit_style, &fit);
  }
  // A fit with nothing to steer has no use for the maximum principle.
  const bool shows_costates = trajectory.fits.empty() || !trajectory.controls.empty();
  if (shows_costates && !trajectory.hamiltonian.empty()) {
    sheet.add(trajectory.time, {{"H"}, trajectory.hamiltonian}, hamiltonian_style);
  }
  if (shows_costates) sheet.end_row();
  for (std::size_t i = 0; i < dense.states.size(); ++i) {
    sheet.add(dense.time, dense.states[i], state_style,
              measurements_of(trajectory.states[i], trajectory));
    if (shows_costates && i < dense.costates.size()) {
      sheet.add(dense.time, dense.costates[i], costate_style);
    }
  }
  sheet.end_row();
  add_mesh(trajectory, sheet);
  return sheet.finish();
}

}  // namespace costate
