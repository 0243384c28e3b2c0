#pragma once

// Text for people.

#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "costate/tape/tape.hpp"

namespace costate::cli {

/// Rows of cells, printed in aligned columns. Users' names cannot send codes to the terminal.
class Table {
 public:
  /// A letter for each column: 'l' aligns it to the left, and 'r' to the right.
  explicit Table(std::string_view alignments) : alignments_(alignments) {}

  void add(std::vector<std::string> row);
  void print(std::string_view indent = "") const;

 private:
  std::string_view alignments_;
  std::vector<std::vector<std::string>> rows_;
};

/// The fewest digits that give the same double again.
[[nodiscard]] std::string exact(double value);
[[nodiscard]] std::string rounded(double value, int digits);
/// Three digits and a unit, such as "41.5 ms".
[[nodiscard]] std::string duration(double seconds);

[[nodiscard]] std::vector<std::string> input_names(const Tape& tape);
[[nodiscard]] std::string_view backend_name(Backend backend);

/// Prints to standard error.
void warn(std::string_view message);

/// Writes `contents` to the file of -o, or else prints it. `key` names it in JSON.
void deliver(const Arguments& arguments, std::string_view key, std::string_view contents);

}  // namespace costate::cli
