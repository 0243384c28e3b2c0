#include "cli/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "costate/formats/model.hpp"
#include "formats/text.hpp"

namespace costate::cli {
namespace {

using detail::quote;

constexpr std::string_view comma_advice = "; a decimal comma must be written as a point";

std::vector<std::string_view> split_outside_brackets(std::string_view list) {
  std::vector<std::string_view> items;
  std::size_t begin = 0;
  int depth = 0;
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (list[i] == '(' || list[i] == '[') ++depth;
    if (list[i] == ')' || list[i] == ']') --depth;
    if (list[i] != ',' || depth != 0) continue;
    items.push_back(list.substr(begin, i - begin));
    begin = i + 1;
  }
  items.push_back(list.substr(begin));
  return items;
}

std::optional<double> constant_expression(std::string_view text) {
  try {
    const Tape tape = parse_expression(std::string(text));
    if (tape.input_count() > 0) return std::nullopt;
    return tape.constant(tape.outputs()[0]);
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

double number_from(std::string_view text) {
  std::optional<double> value = detail::parse_number(detail::trim(text));
  if (!value) value = constant_expression(text);
  if (value && !std::isnan(*value)) return *value;
  const bool has_comma = split_outside_brackets(text).size() > 1;
  throw Error(
      fmt::format("expected a number, but found {}{}", quote(text), has_comma ? comma_advice : ""));
}

double positive_from(std::string_view text) {
  const double value = number_from(text);
  if (value <= 0) throw Error(fmt::format("expected a positive number, but found {}", quote(text)));
  return value;
}

std::size_t count_from(std::string_view text, std::size_t least, std::size_t most) {
  const double value = number_from(text);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    throw Error(fmt::format("expected a whole number from {} to {}, but found {}", least, most,
                            quote(text)));
  }
  return static_cast<std::size_t>(value);
}

std::size_t choice_from(std::string_view text, std::initializer_list<std::string_view> choices) {
  const auto* chosen = std::ranges::find(choices, detail::lower_case(text));
  if (chosen != choices.end()) return static_cast<std::size_t>(chosen - choices.begin());
  std::string list;
  for (const std::string_view choice : choices) {
    list += fmt::format("{}{}", list.empty() ? "" : ", ", choice);
  }
  throw Error(
      fmt::format("{} is not one of {}{}", quote(text), list, detail::suggestion(text, choices)));
}

void add_assignments(std::string_view list, Assignments& assignments) {
  bool follows_value = false;
  for (const std::string_view item : split_outside_brackets(list)) {
    const std::size_t equals = item.rfind('=');
    const std::string_view name = detail::trim(item.substr(0, equals));
    if (equals == std::string_view::npos || name.empty()) {
      const bool is_fraction = follows_value && detail::parse_number(item);
      throw Error(fmt::format("expected NAME=VALUE, but found {}{}", quote(item),
                              is_fraction ? comma_advice : ""));
    }
    assignments[std::string(name)] = number_from(item.substr(equals + 1));
    follows_value = true;
  }
}

}  // namespace costate::cli
