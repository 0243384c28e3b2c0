#pragma once

// Loops and their adjoints as the bodies of C functions from `u` to `y`.

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "steps/description.hpp"

namespace costate::detail {

/// What the body of a C function may ask of the file that it stands in.
class CFile {
 public:
  virtual ~CFile() = default;

  /// Each defines its argument earlier in the file, and returns the name.
  virtual std::string function_of(const Tape& tape) = 0;
  virtual std::string array_of(const std::shared_ptr<const std::vector<double>>& data) = 0;
  /// The line that declares an array: on the stack, unless it is too large for that.
  virtual std::string local_array(std::string_view type, std::string_view name,
                                  std::size_t size) = 0;
};

/// Where a guard of the body fails, all results are NaN. The caller has a guard on one of them.
[[nodiscard]] std::string c_loop(CFile& file, const LoopDescription& loop);
/// It keeps states within the loop's budget, by the same schedule as the library.
[[nodiscard]] std::string c_scan_adjoint(CFile& file, const ScanAdjointDescription& sweep);

}  // namespace costate::detail
