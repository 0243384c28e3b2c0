#pragma once

#include "formats/nl/input.hpp"
#include "formats/source.hpp"

namespace costate::detail {

/// The text form, which the header always has. Comments and blank lines are skipped.
class NlLines final : public NlInput {
 public:
  /// `binary_bytes` follow the text, if that is only the header.
  explicit NlLines(const SourceText& source, std::size_t binary_bytes = 0);

  bool advance() override;
  [[nodiscard]] std::size_t lines_left() const override { return lines_left_ + binary_bytes_; }
  void skip_rest(std::size_t /*count*/ = 0) override { line_.remove_prefix(line_.size()); }
  [[nodiscard]] bool has_field() const { return !line_.empty(); }

  char key() override;
  std::string_view word(std::string_view what) override;
  double number(std::string_view what) override;
  double integer(std::string_view what, std::size_t /*bytes*/) override { return number(what); }
  std::size_t whole_number(std::string_view what) override;

 private:
  void throw_at_field(std::string_view cause) const override { source_.fail(field_, cause); }

  const SourceText& source_;
  std::size_t binary_bytes_;
  std::string_view rest_;
  std::size_t lines_left_ = 0;  // Not counting blank ones.
  std::string_view line_;
  std::string_view field_;
};

}  // namespace costate::detail
