#pragma once

#include <string>

#include "formats/nl/header.hpp"

namespace costate::detail {

/// The length of the header, if these are the bytes of an .nl file in binary form; otherwise 0.
[[nodiscard]] std::size_t binary_nl_header_size(std::string_view bytes);

/// What follows the header in the binary form. Integers have 4 bytes and numbers 8, and a word is
/// its length and then its letters.
class NlBytes final : public NlInput {
 public:
  /// `bytes` is the whole file, and must outlive this. Messages call it `origin`.
  NlBytes(std::string_view bytes, const NlHeader& header, std::string origin);

  bool advance() override { return lines_left() > 0; }
  [[nodiscard]] std::size_t lines_left() const override { return bytes_.size() - next_; }
  void skip_rest(std::size_t count) override { take(4 * count, "an integer"); }

  char key() override { return take(1, "a letter").front(); }
  std::string_view word(std::string_view what) override { return take(whole_number(what), what); }
  double number(std::string_view what) override;
  double integer(std::string_view what, std::size_t bytes) override;
  std::size_t whole_number(std::string_view what) override { return unsigned_integer(what, 4); }
  std::size_t operator_code() override {
    return unsigned_integer("the code of an operator", operator_bytes_);
  }

 private:
  void throw_at_field(std::string_view cause) const override;
  std::string_view take(std::size_t count, std::string_view what);
  template <class Number>
  Number take(std::string_view what);
  std::size_t unsigned_integer(std::string_view what, std::size_t bytes);

  std::string_view bytes_;
  std::string origin_;
  bool is_swapped_;
  std::size_t operator_bytes_;
  std::size_t next_;
  std::size_t field_;  // where the last began
};

}  // namespace costate::detail
