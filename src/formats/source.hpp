#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "costate/error.hpp"

namespace costate::detail {

/// An `Error` whose message already names the file.
class SourceError : public Error {
 public:
  using Error::Error;
};

/// The decoded text of one file. A place in it is a view into that text, so readers carry no line
/// numbers around: these are counted only when a message needs them.
class SourceText {
 public:
  /// `origin` is the name by which messages call it.
  SourceText(std::string bytes, std::string origin);
  SourceText(const SourceText&) = delete;
  SourceText& operator=(const SourceText&) = delete;
  ~SourceText() = default;

  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] const std::string& origin() const { return origin_; }
  /// Counts from 1.
  [[nodiscard]] std::size_t line_number(std::string_view place) const;

  /// Throws "file:line:column: cause", followed by the line with a mark under the place.
  [[noreturn]] void fail(std::string_view place, std::string_view cause) const;
  /// Throws "file: cause".
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  std::string origin_;
  std::string text_;
};

/// The text from the start of `first` to the end of `last`.
[[nodiscard]] inline std::string_view join(std::string_view first, std::string_view last) {
  const char* const begin = first.data();
  return {begin, last.data() + last.size()};
}

}  // namespace costate::detail
