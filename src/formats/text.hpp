#pragma once

// Text as people save it, made plain for the readers. Nothing here depends on the locale.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace costate::detail {

/// UTF-8 with '\n' for every line end and ' ' for a no-break space, from UTF-8, UTF-16 or UTF-32
/// with or without a byte-order mark. Bytes of a legacy code page pass through, for a reader to
/// skip in comments and refuse elsewhere. `origin` is the file's name, for messages.
[[nodiscard]] std::string decode_text(std::string bytes, std::string_view origin);

/// Stands for a byte that is no part of a UTF-8 sequence.
inline constexpr char32_t invalid_character = 0xFFFFFFFF;

/// Removes the first character from `text`, which must not be empty, and returns it.
char32_t take_character(std::string_view& text);
[[nodiscard]] std::size_t count_characters(std::string_view text);
/// What is left of `text` after its first `count` characters.
[[nodiscard]] std::string_view skip_characters(std::string_view text, std::size_t count);

/// `text` with '?' for each control character and invalid byte, so that it is safe to show.
[[nodiscard]] std::string printable(std::string_view text);
/// The same, cut short if it is long.
[[nodiscard]] std::string shortened(std::string_view text);
/// The same in quotes.
[[nodiscard]] std::string quote(std::string_view text);
/// Changes ASCII letters only.
[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] std::string_view trim(std::string_view text);

/// A decimal number, "inf" or "nan", with an optional sign. Empty if `text` is anything else, or
/// too large for a double.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// "; did you mean 'x'?" if one of the candidates is near `name`, and otherwise nothing.
[[nodiscard]] std::string suggestion(std::string_view name,
                                     std::span<const std::string_view> candidates);

}  // namespace costate::detail
