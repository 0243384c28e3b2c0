#pragma once

// Matrix steps as the bodies of C functions from `u` to `y`.

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "formats/c_loops.hpp"
#include "steps/matrix/description.hpp"

namespace costate::detail {

class CMatrixSteps {
 public:
  explicit CMatrixSteps(std::string prefix) : prefix_(std::move(prefix)) {}

  /// Where a derivative does not exist, it returns 1.
  [[nodiscard]] std::string body_of(CFile& file, const matrix::Description& step);
  /// The type and the functions that those bodies use.
  [[nodiscard]] const std::string& definitions() const { return definitions_; }

 private:
  /// Defines the formula of the step's kind, and returns its name.
  std::string function_of(const matrix::Description& step);
  std::string pattern_of(const matrix::Description& step);
  void define(std::string_view text);

  std::string prefix_;
  std::string definitions_;
  std::set<std::string> defined_;
  std::map<std::shared_ptr<const SparsityPattern>, std::string> patterns_;
};

}  // namespace costate::detail
