#pragma once

#include <cstddef>
#include <string_view>

namespace costate::detail {

/// The lines of an .nl file, field by field. The binary form has the same lines and fields as the
/// text form, with nothing between them. `what` names the item that is expected, for the message if
/// it is not there.
class NlInput {
 public:
  virtual ~NlInput() = default;

  /// Moves to the next line. False at the end of the file.
  virtual bool advance() = 0;
  /// Moves to the next line, which must exist. The current one must have been read to its end.
  void next(std::string_view what);
  /// No more lines than this can follow.
  [[nodiscard]] virtual std::size_t lines_left() const = 0;
  /// Skips fields that a writer of text may have added or left out: in binary, `count` integers.
  virtual void skip_rest(std::size_t count = 0) = 0;

  /// The letter or digit that starts the line.
  virtual char key() = 0;
  virtual std::string_view word(std::string_view what) = 0;
  /// Never NaN.
  virtual double number(std::string_view what) = 0;
  /// One with a sign, which has that many bytes in binary.
  virtual double integer(std::string_view what, std::size_t bytes) = 0;
  virtual std::size_t whole_number(std::string_view what) = 0;
  virtual std::size_t operator_code() { return whole_number("the code of an operator"); }
  /// A whole number below `end`.
  std::size_t index(std::string_view what, std::size_t end);
  /// The number of things that each take a line or more, which the rest of the file must have room
  /// for. So no count makes the reader allocate out of proportion to the file.
  std::size_t count(std::string_view what);

  /// Throws an `Error` that points to the field that was read last.
  [[noreturn]] void fail(std::string_view cause) const;

 protected:
  virtual void throw_at_field(std::string_view cause) const = 0;
};

}  // namespace costate::detail
