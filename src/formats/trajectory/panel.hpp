#pragma once

// One chart of a picture, as SVG elements.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "costate/control/solution.hpp"

namespace costate::detail {

inline constexpr double panel_width = 460;
inline constexpr double panel_height = 170;

struct PanelStyle {
  std::string_view kind;  ///< Stands beside the name.
  std::string_view colour;
  bool shows_zero = false;  ///< For a quantity that should be constant, whose ripples mean little.
};

/// What is drawn with a series.
struct PanelMarks {
  std::vector<double> nodes = {};       ///< Of the mesh: a tick at each.
  std::vector<NamedValue> phases = {};  ///< Each with its first time.
  bool names_phases = false;
  const FittedSeries* measured = nullptr;
};

/// Draws a series over the time, in a box that starts at (0, 0). One with a value for each interval
/// is drawn as steps.
[[nodiscard]] std::string draw_panel(const Series& time, const Series& series,
                                     const PanelStyle& style, const PanelMarks& marks);

/// Text that is safe between tags, and cut short after so many characters.
[[nodiscard]] std::string svg_text(std::string_view text, std::size_t most_characters);

}  // namespace costate::detail
