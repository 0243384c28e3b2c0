#include "formats/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/nowide/utf/utf.hpp>
#include <charconv>
#include <iterator>
#include <vector>

#include "costate/error.hpp"

namespace costate::detail {
namespace {

using namespace std::string_view_literals;
namespace utf = boost::nowide::utf;

struct Encoding {
  std::string_view mark;
  std::size_t unit_bytes = 1;
  bool big_endian = false;
};

Encoding detect_encoding(std::string_view bytes) {
  constexpr std::array<Encoding, 5> marked{{{"\xEF\xBB\xBF", 1, false},
                                            {"\xFF\xFE\0\0"sv, 4, false},
                                            {"\0\0\xFE\xFF"sv, 4, true},
                                            {"\xFF\xFE", 2, false},
                                            {"\xFE\xFF", 2, true}}};
  for (const Encoding& encoding : marked) {
    if (bytes.starts_with(encoding.mark)) return encoding;
  }
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const std::string_view sample = bytes.substr(0, 1024);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < sample.size(); ++i) zeros[i % 2] += sample[i] == 0 ? 1 : 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (more * 16 > sample.size() && more > 8 * fewer) return {"", 2, zeros[0] > zeros[1]};
  return {};
}

template <class Unit>
std::string to_utf8(std::string_view bytes, bool big_endian, std::string_view origin) {
  if (bytes.size() % sizeof(Unit) != 0) {
    throw Error(fmt::format("{}: the file ends in the middle of a UTF-{} character", origin,
                            8 * sizeof(Unit)));
  }
  std::vector<Unit> units(bytes.size() / sizeof(Unit));
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const std::size_t place = big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
    units[i / sizeof(Unit)] |=
        static_cast<Unit>(Unit{static_cast<unsigned char>(bytes[i])} << 8 * place);
  }
  std::string text;
  for (auto next = units.begin(); next != units.end();) {
    const utf::code_point character = utf::utf_traits<Unit>::decode(next, units.end());
    constexpr utf::code_point replacement = 0xFFFD;
    utf::utf_traits<char>::encode(utf::is_valid_codepoint(character) ? character : replacement,
                                  std::back_inserter(text));
  }
  return text;
}

void replace_all(std::string& text, std::string_view from, char to) {
  std::size_t kept = std::min(text.find(from), text.size());
  for (std::size_t i = kept; i < text.size(); ++kept) {
    const bool is_match = std::string_view(text).substr(i).starts_with(from);
    text[kept] = is_match ? to : text[i];
    i += is_match ? from.size() : 1;
  }
  text.resize(kept);
}

std::u32string folded_characters(std::string_view name) {
  const std::string lower = lower_case(name);
  std::u32string characters;
  for (std::string_view rest = lower; !rest.empty();) characters += take_character(rest);
  return characters;
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
  std::vector<std::size_t> table((a.size() + 1) * (b.size() + 1));
  const auto at = [&](std::size_t i, std::size_t j) -> std::size_t& {
    return table[i * (b.size() + 1) + j];
  };
  for (std::size_t i = 0; i <= a.size(); ++i) at(i, 0) = i;
  for (std::size_t j = 0; j <= b.size(); ++j) at(0, j) = j;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = at(i - 1, j - 1) + (a[i - 1] == b[j - 1] ? 0 : 1);
      at(i, j) = std::min({replaced, at(i - 1, j) + 1, at(i, j - 1) + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
      }
    }
  }
  return table.back();
}

}  // namespace

std::string decode_text(std::string bytes, std::string_view origin) {
  const Encoding encoding = detect_encoding(bytes);
  std::string text = std::move(bytes);
  text.erase(0, encoding.mark.size());
  if (encoding.unit_bytes == 2) text = to_utf8<char16_t>(text, encoding.big_endian, origin);
  if (encoding.unit_bytes == 4) text = to_utf8<char32_t>(text, encoding.big_endian, origin);
  if (text.find('\0') != std::string::npos) {
    throw Error(fmt::format("{}: this is not a text file: it holds a zero byte", origin));
  }
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  replace_all(text, "\r\n", '\n');
  replace_all(text, "\r", '\n');
  replace_all(text, "\u00A0", ' ');
  return text;
}

char32_t take_character(std::string_view& text) {
  const char* next = text.data();
  const utf::code_point character = utf::utf_traits<char>::decode(next, next + text.size());
  const bool is_valid = utf::is_valid_codepoint(character);
  text.remove_prefix(is_valid ? static_cast<std::size_t>(next - text.data()) : 1);
  return is_valid ? character : invalid_character;
}

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for (; !text.empty(); ++count) take_character(text);
  return count;
}

std::string_view skip_characters(std::string_view text, std::size_t count) {
  for (; count > 0 && !text.empty(); --count) take_character(text);
  return text;
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const char32_t character = take_character(text);
    const bool is_control = character < 0x20 || (character >= 0x7F && character < 0xA0);
    if (is_control || character == invalid_character) {
      shown += character == '\t' ? ' ' : '?';
    } else {
      utf::utf_traits<char>::encode(character, std::back_inserter(shown));
    }
  }
  return shown;
}

std::string shortened(std::string_view text) {
  constexpr std::size_t most_shown = 60;
  const std::string_view rest = skip_characters(text, most_shown);
  text.remove_suffix(rest.size());
  return printable(text) + (rest.empty() ? "" : "...");
}

std::string quote(std::string_view text) { return fmt::format("'{}'", shortened(text)); }

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\n\v\f\r";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view typeset_minus = "−";
  const bool is_negative = text.starts_with('-') || text.starts_with(typeset_minus);
  if (is_negative || text.starts_with('+')) take_character(text);
  if (text.starts_with('-')) return std::nullopt;

  const char* const begin = text.data();
  const char* const end = begin + text.size();
  double magnitude = 0;
  auto result = std::from_chars(begin, end, magnitude);
  if (result.ec == std::errc::result_out_of_range) {  // Too small is simply 0.
    long double wide = 0;
    result = std::from_chars(begin, end, wide);
    if (wide > 1) return std::nullopt;
    magnitude = static_cast<double>(wide);
  }
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return is_negative ? -magnitude : magnitude;
}

std::string suggestion(std::string_view name, std::span<const std::string_view> candidates) {
  constexpr std::size_t longest_compared = 64;
  if (name.size() > longest_compared) return {};
  const std::u32string wanted = folded_characters(name);
  // Any two single letters are one edit apart, so they only count if they differ just in case.
  std::size_t too_far = wanted.size() == 1 ? 1 : 2 + wanted.size() / 5;
  std::string_view nearest;
  for (const std::string_view candidate : candidates) {
    if (candidate.size() > name.size() + 4 * too_far || candidate == name) continue;
    const std::size_t distance = edit_distance(wanted, folded_characters(candidate));
    if (distance < too_far) {
      too_far = distance;
      nearest = candidate;
    }
  }
  return nearest.empty() ? "" : fmt::format("; did you mean {}?", quote(nearest));
}

}  // namespace costate::detail
