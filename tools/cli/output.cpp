#include "cli/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/json.hpp"
#include "formats/files.hpp"
#include "formats/text.hpp"

namespace costate::cli {

void Table::add(std::vector<std::string> row) {
  for (std::string& cell : row) cell = detail::printable(cell);
  rows_.push_back(std::move(row));
}

void Table::print(std::string_view indent) const {
  std::vector<std::size_t> widths(alignments_.size());
  for (const auto& row : rows_) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      widths[k] = std::max(widths[k], detail::count_characters(row[k]));
    }
  }
  for (const auto& row : rows_) {
    std::string line(indent);
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - detail::count_characters(row[k]), ' ');
      line += (alignments_[k] == 'l' ? row[k] + padding : padding + row[k]) + "  ";
    }
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

// A NaN has a sign, which means nothing.
std::string exact(double value) { return std::isnan(value) ? "nan" : fmt::format("{}", value); }

std::string rounded(double value, int digits) {
  return std::isnan(value) ? "nan" : fmt::format("{:.{}g}", value, digits);
}

std::string duration(double seconds) {
  double amount = seconds;
  for (const char* unit : {"s", "ms", "µs"}) {
    if (amount >= 0.9995) {
      return fmt::format("{} {}", rounded(amount, amount < 999.5 ? 3 : 6), unit);
    }
    amount *= 1000;
  }
  return rounded(amount, 3) + " ns";
}

std::vector<std::string> input_names(const Tape& tape) {
  std::vector<std::string> names(tape.input_count());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = tape.input_name(i);
  return names;
}

std::string_view backend_name(Backend backend) {
  return backend == Backend::native ? "native" : "interpreter";
}

void warn(std::string_view message) {
  fmt::print(stderr, "costate: warning: {}\n", detail::printable(message));
}

void deliver(const Arguments& arguments, std::string_view key, std::string_view contents) {
  if (!arguments.output.empty()) {
    detail::write_file(arguments.output, contents);
    if (arguments.json) JsonObject().text("file", arguments.output).print();
  } else if (arguments.json) {
    JsonObject().text(key, contents).print();
  } else {
    fmt::print("{}", contents);
  }
}

}  // namespace costate::cli
