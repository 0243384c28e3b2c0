// A trajectory as SVG: the controls first, then each state beside its costate.

#include <fmt/core.h>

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

/// Lays panels out in two columns.
class Sheet {
 public:
  Sheet(const Series& time, std::string_view title) : time_(time), top_(title.empty() ? 8 : 44) {
    if (title.empty()) return;
    body_ = fmt::format(
        "<title>{0}</title>\n<text x='{1}' y='30' font-size='17' font-weight='bold' "
        "text-anchor='middle' fill='#1f2328'>{0}</text>\n",
        detail::svg_text(title, 80), width / 2);
  }

  void add(const Series& series, const detail::PanelStyle& style) {
    body_ += fmt::format("<g transform='translate({} {})'>\n{}</g>\n",
                         margin + (cells_ % 2 == 0 ? 0 : detail::panel_width), rows_end(),
                         draw_panel(time_, series, style));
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

  const Series& time_;
  double top_;
  std::size_t cells_ = 0;
  std::string body_;
};

}  // namespace

std::string to_svg(const Trajectory& trajectory, std::string_view title) {
  detail::check_shape(trajectory);
  Sheet sheet(trajectory.time, title);
  for (const Series& control : trajectory.controls) sheet.add(control, control_style);
  if (!trajectory.hamiltonian.empty())
    sheet.add({{"H"}, trajectory.hamiltonian}, hamiltonian_style);
  sheet.end_row();
  for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
    sheet.add(trajectory.states[i], state_style);
    if (i < trajectory.costates.size()) sheet.add(trajectory.costates[i], costate_style);
  }
  return sheet.finish();
}

}  // namespace costate
