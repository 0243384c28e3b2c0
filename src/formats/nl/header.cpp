#include "formats/nl/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace costate::detail {
namespace {

/// Later versions of the format add fields to a line, so those that are not needed are ignored.
void next_header_line(NlLines& lines) {
  lines.skip_rest();
  lines.next("a line of the header");
}

std::size_t optional_count(NlLines& lines, std::string_view what) {
  return lines.has_field() ? lines.count(what) : 0;
}

void read_first_line(NlLines& lines, NlHeader& header) {
  constexpr std::size_t most_options = 9;
  lines.next("the header");
  header.form = static_cast<char>(std::tolower(static_cast<unsigned char>(lines.key())));
  if (header.form == 'h') lines.fail("the binary form with 64-bit counts is not supported");
  if (header.form != 'g' && header.form != 'b' && header.form != 'z') {
    lines.fail("this is not an .nl file, which starts with 'g' or 'b'");
  }
  if (!lines.has_field()) return;
  header.options.resize(lines.index("the number of options", most_options + 1));
  for (long& option : header.options) {
    if (lines.has_field())
      option = static_cast<long>(std::clamp(lines.number("an option"), -1e9, 1e9));
  }
  if (header.options.size() > 1 && header.options[1] == 3) {
    header.bound_tolerance = lines.has_field() ? lines.number("a tolerance") : 0;
  }
}

/// After two counts that do not matter: imported functions are refused where their names stand.
void read_arithmetic(NlLines& lines, NlHeader& header) {
  enum Field { network_variables, functions, arithmetic, flags };
  next_header_line(lines);
  for (int field = network_variables; field <= flags && lines.has_field(); ++field) {
    const std::size_t value = lines.whole_number("a whole number");
    if (field == flags) header.wants_suffixes = value % 2 == 1;
    if (field != arithmetic || value == 0 || header.form == 'g') continue;
    if (value > 2) lines.fail("the numbers of this binary file are not in IEEE form");
    header.byte_order = value == 1 ? std::endian::little : std::endian::big;
  }
}

/// The variables come in four groups: nonlinear in both constraints and objectives, in constraints
/// only, in objectives only, and linear. The integer variables are the last of each group.
void read_variable_kinds(NlLines& lines, NlHeader& header) {
  const std::size_t variables = header.variables;
  const auto group_size = [&] { return lines.index("a number of variables", variables + 1); };
  next_header_line(lines);
  const std::size_t in_constraints = group_size();
  const std::size_t in_objectives = group_size();
  const std::size_t in_both = lines.has_field() ? group_size() : 0;
  read_arithmetic(lines, header);

  next_header_line(lines);
  std::vector<Index>& integers = header.integer_variables;
  const auto add_last = [&](std::size_t count, std::size_t group_end) {
    if (count > group_end) {
      lines.fail("there are more integer variables than variables of their kind");
    }
    for (std::size_t i = group_end - count; i < group_end; ++i) {
      integers.push_back(static_cast<Index>(i));
    }
  };
  const std::size_t binary = group_size();
  add_last(binary + group_size(), variables);
  for (const std::size_t end : {in_both, in_constraints, std::max(in_constraints, in_objectives)}) {
    if (lines.has_field()) add_last(group_size(), end);
  }
  std::ranges::sort(integers);
  integers.erase(std::unique(integers.begin(), integers.end()), integers.end());
}

}  // namespace

NlHeader read_nl_header(NlLines& lines) {
  NlHeader header;
  read_first_line(lines, header);
  next_header_line(lines);
  header.variables = lines.count("the number of variables");
  header.constraints = lines.count("the number of constraints");
  header.objectives = lines.count("the number of objectives");
  optional_count(lines, "the number of ranges");
  optional_count(lines, "the number of equations");
  if (optional_count(lines, "the number of logical constraints") > 0) {
    lines.fail("logical constraints are not supported");
  }
  next_header_line(lines);  // Nonlinear constraints and objectives.
  next_header_line(lines);  // Network constraints, which are ordinary ones to us.
  read_variable_kinds(lines, header);

  next_header_line(lines);
  header.jacobian_nonzeros = lines.count("the number of nonzeros in the Jacobian");
  header.gradient_nonzeros = lines.count("the number of nonzeros in the gradients");
  next_header_line(lines);  // The lengths of names.
  next_header_line(lines);
  for (int kind = 0; kind < 5; ++kind) {
    header.defined_variables += optional_count(lines, "the number of defined variables");
  }
  lines.skip_rest();

  // Bounds take a line, and the name and the body of an expression take two.
  const std::size_t expressions = header.constraints + header.objectives + header.defined_variables;
  const std::size_t needed = header.variables + header.constraints + 2 * expressions;
  if (needed > lines.lines_left()) {
    lines.fail(fmt::format(
        "the header calls for at least {} more lines, but only {} can follow: the file is "
        "truncated or corrupt",
        needed, lines.lines_left()));
  }
  return header;
}

}  // namespace costate::detail
