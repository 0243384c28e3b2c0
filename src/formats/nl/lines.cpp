#include "formats/nl/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "formats/text.hpp"

namespace costate::detail {

namespace {

/// Removes the first line from `text`, and returns it without its comment and blanks.
std::string_view take_line(std::string_view& text) {
  const std::string_view whole = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(whole.size() + 1, text.size()));
  return trim(whole.substr(0, whole.find('#')));
}

}  // namespace

NlLines::NlLines(const SourceText& source, std::size_t binary_bytes)
    : source_(source),
      binary_bytes_(binary_bytes),
      rest_(source.text()),
      field_(rest_.substr(0, 0)) {
  for (std::string_view text = rest_; !text.empty();) {
    lines_left_ += take_line(text).empty() ? 0 : 1;
  }
}

bool NlLines::advance() {
  if (has_field()) {
    const std::string_view extra = word("a field");
    fail(fmt::format("unexpected {} at the end of the line", quote(extra)));
  }
  if (lines_left_ == 0) {
    field_ = rest_;
    return false;
  }
  --lines_left_;
  while (line_.empty()) line_ = take_line(rest_);
  field_ = line_.substr(0, 0);
  return true;
}

char NlLines::key() {
  field_ = line_.substr(0, 1);
  // The kind of a bound is a digit, and must not run into the number after it.
  if (field_.front() >= '0' && field_.front() <= '9') {
    const std::string_view digits = word("a digit");
    if (digits.size() > 1)
      fail(fmt::format("expected a letter or one digit, but found {}", quote(digits)));
    return digits.front();
  }
  line_ = trim(line_.substr(1));
  return field_.front();
}

std::string_view NlLines::word(std::string_view what) {
  field_ = line_.substr(0, line_.find_first_of(" \t"));
  if (field_.empty()) fail(fmt::format("expected {}, but the line ends", what));
  line_ = trim(line_.substr(field_.size()));
  return field_;
}

double NlLines::number(std::string_view what) {
  const std::optional<double> value = parse_number(word(what));
  if (value && !std::isnan(*value)) return *value;
  const bool has_comma = field_.find(',') != std::string_view::npos;
  fail(fmt::format("expected {}, but found {}{}", what, quote(field_),
                   has_comma ? "; a decimal comma must be written as a point" : ""));
}

std::size_t NlLines::whole_number(std::string_view what) {
  const std::string_view digits = word(what);
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc::result_out_of_range) fail(fmt::format("{} is too large", what));
  if (end != digits.data() + digits.size()) {
    fail(fmt::format("expected {}, but found {}", what, quote(digits)));
  }
  return value;
}

}  // namespace costate::detail
