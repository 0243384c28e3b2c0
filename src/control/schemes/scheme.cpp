#include "costate/control/scheme.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "control/schemes/tableau.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace detail {
namespace {

/// As in Hairer and Wanner, Solving Ordinary Differential Equations II.
Tableau radau_tableau() {
  const double root = std::sqrt(6.0);
  const std::vector<double> weights{(16 - root) / 36, (16 + root) / 36, 1.0 / 9};
  return {"radau",
          {(4 - root) / 10, (4 + root) / 10, 1},
          {{(88 - 7 * root) / 360, (296 - 169 * root) / 1800, (-2 + 3 * root) / 225},
           {(296 + 169 * root) / 1800, (88 + 7 * root) / 360, (-2 - 3 * root) / 225},
           weights},
          weights};
}

/// In the order of `Scheme`.
const std::vector<Tableau>& tableaux() {
  static const std::vector<Tableau> all{
      {"euler", {0}, {{}}, {1}},
      {"midpoint", {0, 0.5}, {{}, {0.5}}, {0, 1}},
      {"rk4", {0, 0.5, 0.5, 1}, {{}, {0.5}, {0, 0.5}, {0, 0, 1}}, {1 / 6., 1 / 3., 1 / 3., 1 / 6.}},
      {"implicit-euler", {1}, {{1}}, {1}},
      {"trapezoid", {0, 1}, {{}, {0.5, 0.5}}, {0.5, 0.5}},
      radau_tableau()};
  return all;
}

}  // namespace

std::size_t Tableau::unknown_points() const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) count += is_implicit(i) ? 1 : 0;
  return std::max<std::size_t>(count, 1);
}

const Tableau& tableau_of(Scheme scheme) {
  const auto index = static_cast<std::size_t>(scheme);
  check_index("scheme", index, tableaux().size());
  return tableaux()[index];
}

}  // namespace detail

std::string_view to_string(Scheme scheme) { return detail::tableau_of(scheme).name; }

std::vector<Scheme> all_schemes() {
  std::vector<Scheme> schemes(detail::tableaux().size());
  for (std::size_t i = 0; i < schemes.size(); ++i) schemes[i] = static_cast<Scheme>(i);
  return schemes;
}

Scheme scheme_named(std::string_view name) {
  std::string known;
  for (const Scheme scheme : all_schemes()) {
    if (to_string(scheme) == name) return scheme;
    known += fmt::format("{}{}", known.empty() ? "" : ", ", to_string(scheme));
  }
  throw Error(fmt::format("there is no scheme '{}'; the schemes are {}", name, known));
}

}  // namespace costate
