#include "formats/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/text.hpp"

namespace costate::detail {
namespace {

/// Two lines: the neighbourhood of a place, and a mark under it.
std::string excerpt(std::string_view before, std::string_view after) {
  constexpr std::size_t most_shown = 60;  // characters on each side
  const std::size_t count = count_characters(before);
  if (count > most_shown) before = skip_characters(before, count - most_shown);
  const std::string left = (count > most_shown ? "..." : "") + printable(before);
  const std::string_view hidden = skip_characters(after, most_shown);
  after.remove_suffix(hidden.size());
  return fmt::format("  {}{}{}\n  {}^", left, printable(after), hidden.empty() ? "" : "...",
                     std::string(count_characters(left), ' '));
}

}  // namespace

SourceText::SourceText(std::string bytes, std::string origin)
    : origin_(std::move(origin)), text_(decode_text(std::move(bytes), origin_)) {}

std::size_t SourceText::line_number(std::string_view place) const {
  return 1 + static_cast<std::size_t>(
                 std::count(text_.begin(), text_.begin() + (place.data() - text_.data()), '\n'));
}

void SourceText::fail(std::string_view place, std::string_view cause) const {
  const auto offset = static_cast<std::size_t>(place.data() - text_.data());
  std::string_view before = text().substr(0, offset);
  before.remove_prefix(before.rfind('\n') + 1);
  std::string_view after = text().substr(offset);
  after = after.substr(0, after.find('\n'));
  std::string message =
      fmt::format("{}:{}:{}: {}", origin_, line_number(place), count_characters(before) + 1, cause);
  if (!before.empty() || !after.empty()) message += "\n" + excerpt(before, after);
  throw SourceError(message);
}

void SourceText::fail(std::string_view cause) const {
  throw SourceError(fmt::format("{}: {}", origin_, cause));
}

}  // namespace costate::detail
