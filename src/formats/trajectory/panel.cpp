#include "formats/trajectory/panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "formats/text.hpp"
#include "formats/trajectory/axis.hpp"

namespace costate::detail {
namespace {

constexpr double chart_left = 62;
constexpr double chart_right = panel_width - 22;
constexpr double chart_top = 28;
constexpr double chart_bottom = panel_height - 28;

/// Beyond this size, a range could overflow.
bool is_drawable(double value) { return std::abs(value) < 1e300; }

/// Covers the values. Those that differ only by a solver's tolerance count as one.
Axis covering(std::span<const double> values, double least_relative_span) {
  Axis axis{infinity, -infinity};
  for (const double value : values) {
    if (!is_drawable(value)) continue;
    axis = {std::min(axis.low, value), std::max(axis.high, value)};
  }
  if (axis.low > axis.high) return {-1, 1};
  const double size = std::max(std::abs(axis.low), std::abs(axis.high));
  if (size < 1e-100) return {-1, 1};
  if (axis.high - axis.low > least_relative_span * size) return axis;
  return {axis.low - size / 10, axis.high + size / 10};
}

/// Takes in the bounds too, unless they are so far off that the curve would be flat.
Axis value_axis(const Series& series, bool shows_zero, const FittedSeries* measured) {
  const Axis own = covering(series.values, 1e-5);
  const double reach = 4 * std::max({own.high - own.low, std::abs(own.low), std::abs(own.high)});
  std::vector<double> shown = series.values;
  if (measured) shown.insert(shown.end(), measured->measured.begin(), measured->measured.end());
  if (shows_zero) shown.push_back(0);
  for (const double bound : {series.lower, series.upper}) {
    if (bound > own.low - reach && bound < own.high + reach) shown.push_back(bound);
  }
  const Axis all = covering(shown, 1e-5);
  const double margin = 0.08 * (all.high - all.low);
  return {all.low - margin, all.high + margin, chart_bottom, chart_top};
}

struct CurvePoint {
  double x;
  double y;  ///< NaN for a gap.
};

std::vector<CurvePoint> curve_points(const Series& time, const Series& series, const Axis& across,
                                     const Axis& up) {
  const bool is_stepped = series.values.size() < time.values.size();
  std::vector<CurvePoint> points;
  const auto add = [&](double t, double value) {
    points.push_back(is_drawable(t) && is_drawable(value) ? CurvePoint{across(t), up(value)}
                                                          : CurvePoint{0, std::nan("")});
  };
  for (std::size_t k = 0; k < series.values.size(); ++k) {
    add(time.values[k], series.values[k]);
    if (is_stepped) add(time.values[k + 1], series.values[k]);
  }
  return points;
}

/// The path's data. Of the points within half a pixel's width, only the first, the last and the
/// extremes can be seen, so a fine grid does not make a large file.
std::string path_data(std::span<const CurvePoint> points) {
  std::string data;
  char command = 'M';
  while (!points.empty()) {
    const CurvePoint first = points.front();
    if (std::isnan(first.y)) {
      points = points.subspan(1);
      command = 'M';
      continue;
    }
    const auto is_apart = [&](CurvePoint p) {
      return std::isnan(p.y) || std::abs(p.x - first.x) > 0.5;
    };
    const auto end = std::ranges::find_if(points, is_apart);
    const auto [top, bottom] = std::ranges::minmax_element(points.begin(), end, {}, &CurvePoint::y);
    for (auto point = points.begin(); point != end; ++point) {
      if (point != points.begin() && point != top && point != bottom && point + 1 != end) continue;
      data += fmt::format("{}{:.2f} {:.2f}", std::exchange(command, 'L'), point->x, point->y);
    }
    points = {end, points.end()};
  }
  return data;
}

std::string draw_grid(const Series& time, const Axis& across, const Axis& up) {
  std::string svg;
  for (const auto& [value, label] : up.ticks(5)) {
    svg += fmt::format(
        "<path d='M{0} {1:.1f}H{2}' stroke='#e6e9ee'/><text x='{3}' y='{4:.1f}' "
        "text-anchor='end'>{5}</text>\n",
        chart_left, up(value), chart_right, chart_left - 7, up(value) + 3.8, label);
  }
  for (const auto& [value, label] : across.ticks(7)) {
    svg += fmt::format(
        "<path d='M{0:.1f} {1}v4' stroke='#8c95a1'/><text x='{0:.1f}' y='{2}' "
        "text-anchor='middle'>{3}</text>\n",
        across(value), chart_bottom, chart_bottom + 16, label);
  }
  return svg + fmt::format(
                   "<path d='M{0} {1}H{2}' stroke='#8c95a1'/><text x='{3}' y='{4}' "
                   "font-style='italic'>{5}</text>\n",
                   chart_left, chart_bottom, chart_right, chart_right + 5, chart_bottom + 3,
                   svg_text(time.name, 4));
}

/// A dashed line, and a shade over the values that it forbids.
std::string draw_bound(const Axis& up, double bound, double edge) {
  if (!up.contains(bound)) return {};
  return fmt::format(
      "<path d='M{0} {1:.2f}H{2}V{3}H{0}z' fill='#57606a' fill-opacity='0.08'/>"
      "<path d='M{0} {1:.2f}H{2}' stroke='#57606a' stroke-dasharray='4 3'/>\n",
      chart_left, up(bound), chart_right, edge);
}

/// Every second phase is shaded.
std::string draw_phases(const PanelMarks& marks, const Axis& across) {
  constexpr double character_width = 6;
  std::string svg;
  for (std::size_t p = 0; p < marks.phases.size(); ++p) {
    const double left = across(marks.phases[p].value);
    const double right =
        p + 1 < marks.phases.size() ? across(marks.phases[p + 1].value) : chart_right;
    if (!(left < right)) continue;
    if (p % 2 == 1) {
      svg += fmt::format(
          "<path d='M{:.2f} {}H{:.2f}V{}H{:.2f}z' fill='#f0e442' fill-opacity='0.16'/>\n", left,
          chart_top, right, chart_bottom, left);
    }
    const auto room = static_cast<std::size_t>((right - left) / character_width);
    if (!marks.names_phases || room < 2) continue;
    svg += fmt::format("<text x='{:.1f}' y='{}' font-size='10' text-anchor='middle'>{}</text>\n",
                       (left + right) / 2, chart_top + 10, svg_text(marks.phases[p].name, room));
  }
  return svg;
}

std::string draw_nodes(std::span<const double> nodes, const Axis& across) {
  std::string data;
  for (double last = -infinity; const double t : nodes) {
    if (!is_drawable(t) || across(t) - last < 0.5) continue;
    last = across(t);
    data += fmt::format("M{:.1f} {}v-4", last, chart_bottom);
  }
  if (data.empty()) return {};
  return fmt::format("<path d='{}' stroke='#cc79a7' stroke-width='0.7'/>\n", data);
}

std::string draw_measurements(const FittedSeries& fit, const Axis& across, const Axis& up) {
  const double radius = fit.times.size() > 100 ? 1 : 2.6;
  std::string svg = "<g fill='white' fill-opacity='0.6' stroke='#1f2328' stroke-width='0.9'>";
  for (std::size_t k = 0; k < fit.times.size(); ++k) {
    if (!is_drawable(fit.times[k]) || !is_drawable(fit.measured[k])) continue;
    svg += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='{}'/>", across(fit.times[k]),
                       up(fit.measured[k]), radius);
  }
  return svg + "</g>\n";
}

std::string bounds_in_words(const Bounded& range) {
  const bool has_lower = std::isfinite(range.lower);
  const bool has_upper = std::isfinite(range.upper);
  const std::string lower = typeset(range.lower, 4);
  const std::string upper = typeset(range.upper, 4);
  if (has_lower && has_upper) return fmt::format(" in [{}, {}]", lower, upper);
  if (has_lower) return " ≥ " + lower;
  return has_upper ? " ≤ " + upper : "";
}

}  // namespace

std::string draw_panel(const Series& time, const Series& series, const PanelStyle& style,
                       const PanelMarks& marks) {
  Axis across = covering(time.values, 1e-12);
  across.from = chart_left;
  across.to = chart_right;
  const Axis up = value_axis(series, style.shows_zero, marks.measured);

  std::string svg = fmt::format(
      "<text x='{}' y='{}'><tspan font-size='14' font-weight='bold' fill='{}'>{}</tspan>"
      "<tspan dx='8'>{}{}</tspan></text>\n",
      chart_left, chart_top - 9, style.colour, svg_text(series.name, 22), style.kind,
      bounds_in_words(series));
  svg += draw_grid(time, across, up) + draw_phases(marks, across) + draw_nodes(marks.nodes, across);
  svg += draw_bound(up, series.lower, chart_bottom) + draw_bound(up, series.upper, chart_top);
  svg += fmt::format(
      "<path d='{}' fill='none' stroke='{}' stroke-width='2' "
      "stroke-linejoin='round'/>\n",
      path_data(curve_points(time, series, across, up)), style.colour);
  return marks.measured ? svg + draw_measurements(*marks.measured, across, up) : svg;
}

std::string svg_text(std::string_view text, std::size_t most_characters) {
  const std::string shown = printable(text);
  std::string escaped;
  std::string_view rest = shown;
  for (std::size_t count = 0; !rest.empty(); ++count) {
    if (count == most_characters) return escaped + "…";
    const std::string_view before = rest;
    const char32_t character = take_character(rest);
    const bool is_markup = character == '<' || character == '>' || character == '&';
    escaped += is_markup ? fmt::format("&#{};", static_cast<unsigned>(character))
                         : std::string(before.substr(0, before.size() - rest.size()));
  }
  return escaped;
}

}  // namespace costate::detail
