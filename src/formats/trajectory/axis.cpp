#include "formats/trajectory/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace costate::detail {
namespace {

/// The least of 1, 2, 5, 10, 20, ... and their tenths that is at least `gap`.
double round_gap(double gap) {
  const double power = std::pow(10.0, std::floor(std::log10(gap)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= gap * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

}  // namespace

std::vector<Axis::Tick> Axis::ticks(int most_gaps) const {
  const double gap = round_gap((high - low) / most_gaps);
  const double size = std::max(std::abs(low), std::abs(high));
  const int digits = std::max(6, static_cast<int>(std::log10(size / gap)) + 2);
  const double first = std::ceil(low / gap - 1e-9);
  std::vector<Tick> ticks;
  for (int i = 0; i <= most_gaps && first + i <= high / gap + 1e-9; ++i) {
    const double value = (first + i) * gap;
    ticks.push_back({value, typeset(value, digits)});
  }
  return ticks;
}

std::string typeset(double value, int digits) {
  std::string plain = fmt::format("{:.{}g}", value + 0.0, digits);
  if (const std::size_t e = plain.find('e'); e != std::string::npos) {
    plain = fmt::format("{}e{}", plain.substr(0, e), std::stoi(plain.substr(e + 1)));
  }
  std::string text;
  for (const char c : plain) text += c == '-' ? "−" : std::string(1, c);
  return text;
}

}  // namespace costate::detail
