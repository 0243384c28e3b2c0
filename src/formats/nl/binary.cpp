#include "formats/nl/binary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace costate::detail {

std::size_t binary_nl_header_size(std::string_view bytes) {
  constexpr int header_lines = 10;
  if (bytes.size() < 2 || std::string_view("bBzZhH").find(bytes[0]) == std::string_view::npos ||
      bytes[1] < '0' || bytes[1] > '9') {
    return 0;
  }
  std::size_t size = 0;
  for (int line = 0; line < header_lines; ++line) {
    size = std::min(bytes.find('\n', size), bytes.size() - 1) + 1;
  }
  return size;
}

NlBytes::NlBytes(std::string_view bytes, const NlHeader& header, std::string origin)
    : bytes_(bytes),
      origin_(std::move(origin)),
      is_swapped_(header.byte_order != std::endian::native),
      operator_bytes_(header.form == 'z' ? 2 : 4),
      next_(binary_nl_header_size(bytes)),
      field_(next_) {}

void NlBytes::throw_at_field(std::string_view cause) const {
  throw SourceError(fmt::format("{}: at byte {}: {}", origin_, field_, cause));
}

std::string_view NlBytes::take(std::size_t count, std::string_view what) {
  field_ = next_;
  if (count > lines_left()) {
    fail(fmt::format("the file is truncated: it ends where {} should be", what));
  }
  next_ += count;
  return bytes_.substr(field_, count);
}

template <class Number>
Number NlBytes::take(std::string_view what) {
  std::array<char, sizeof(Number)> bytes{};
  std::ranges::copy(take(bytes.size(), what), bytes.begin());
  if (is_swapped_) std::ranges::reverse(bytes);
  return std::bit_cast<Number>(bytes);
}

double NlBytes::number(std::string_view what) {
  const auto value = take<double>(what);
  if (std::isnan(value)) fail(fmt::format("expected {}, but found NaN", what));
  return value;
}

double NlBytes::integer(std::string_view what, std::size_t bytes) {
  return bytes == 2 ? take<std::int16_t>(what) : take<std::int32_t>(what);
}

std::size_t NlBytes::unsigned_integer(std::string_view what, std::size_t bytes) {
  const double value = integer(what, bytes);
  if (value < 0) fail(fmt::format("expected {}, but found {}", what, value));
  return static_cast<std::size_t>(value);
}

}  // namespace costate::detail
