#pragma once

#include <cstddef>
#include <string_view>

#include "formats/source.hpp"

namespace costate::detail {

/// Reads an .nl file line by line, and each line field by field. Comments and blank lines are
/// skipped. `what` names the item that is expected, for the message if it is not there.
class NlLines {
 public:
  explicit NlLines(const SourceText& source);

  /// Moves to the next line. False at the end of the file.
  bool advance();
  /// Moves to the next line, which must exist. The current one must have been read to its end.
  void next(std::string_view what);
  void skip_rest() { line_.remove_prefix(line_.size()); }

  [[nodiscard]] bool has_field() const { return !line_.empty(); }
  /// The letter that starts the line.
  char key();
  std::string_view word(std::string_view what);
  /// Never NaN.
  double number(std::string_view what);
  std::size_t whole_number(std::string_view what);
  /// A whole number below `end`.
  std::size_t index(std::string_view what, std::size_t end);
  /// The number of things that each take a line or more, which the rest of the file must have room
  /// for. So no count makes the reader allocate out of proportion to the file.
  std::size_t count(std::string_view what);

  [[nodiscard]] std::size_t lines_left() const { return lines_left_; }

  /// Fails at the field that was read last.
  [[noreturn]] void fail(std::string_view cause) const { source_.fail(field_, cause); }

 private:
  const SourceText& source_;
  std::string_view rest_;
  std::size_t lines_left_ = 0;  // Not counting blank ones.
  std::string_view line_;
  std::string_view field_;
};

}  // namespace costate::detail
