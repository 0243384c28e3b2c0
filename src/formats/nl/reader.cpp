// After its header, an .nl file is a series of segments in any order, each opened by a letter.
// See D. M. Gay, "Writing .nl Files" (Sandia National Laboratories, 2005).

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <utility>

#include "costate/detail/recorder.hpp"
#include "costate/formats/nl.hpp"
#include "derive/simplify.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/nl/binary.hpp"
#include "formats/nl/expression.hpp"
#include "formats/nl/file.hpp"
#include "formats/text.hpp"

namespace costate {
namespace detail {
namespace {

/// The constraints, or the objectives. Each is the sum of a nonlinear and a linear part.
struct NlRows {
  struct Row {
    std::optional<Var> nonlinear;
    std::optional<Var> linear;

    [[nodiscard]] Var total() const { return *nonlinear + linear.value_or(0); }
  };

  std::vector<Row> rows;
  std::size_t linear_terms = 0;
};

std::vector<std::string> numbered_names(char letter, std::size_t count) {
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < count; ++i) names[i] = fmt::format("{}{}", letter, i);
  return names;
}

class NlReader {
 public:
  /// `lines` are those after the header.
  NlReader(const SourceText& source, NlHeader header, NlInput& lines)
      : source_(source),
        lines_(lines),
        header_(std::move(header)),
        start_(header_.variables),
        recorder_(start_, {}, RecordingMode::symbolic),
        expressions_(lines_, recorder_.inputs(), header_.defined_variables) {
    constraints_.rows.resize(header_.constraints);
    objectives_.rows.resize(header_.objectives);
  }

  NlFile read() && {
    while (lines_.advance()) read_segment();
    check_complete(constraints_, 'C', 'J', header_.jacobian_nonzeros);
    check_complete(objectives_, 'O', 'G', header_.gradient_nonzeros);
    if (problem_.variable_bounds.lower.size() != header_.variables) fail_incomplete("segment b");
    if (problem_.constraint_bounds.lower.size() != header_.constraints) {
      fail_incomplete("segment r");
    }

    recorder_.add_outputs(objectives_.rows.empty() ? Var(0) : objectives_.rows[0].total());
    for (const NlRows::Row& row : constraints_.rows) recorder_.add_outputs(row.total());
    Names names{.inputs = numbered_names('v', header_.variables),
                .outputs = numbered_names('C', header_.constraints)};
    names.outputs.insert(names.outputs.begin(), "objective");
    problem_.tape = finish_simplified(recorder_, std::move(names)).with_start(start_);
    problem_.integer_variables = std::move(header_.integer_variables);
    return {std::move(problem_), std::move(header_), std::move(duals_), std::move(reduced_costs_)};
  }

 private:
  void read_segment() {
    switch (const char key = lines_.key()) {
      case 'C':
        return read_nonlinear_part(constraints_);
      case 'O':
        return read_nonlinear_part(objectives_);
      case 'J':
        return read_linear_part(constraints_);
      case 'G':
        return read_linear_part(objectives_);
      case 'V':
        return expressions_.read_definition();
      case 'b':
        return read_bounds(problem_.variable_bounds, header_.variables);
      case 'r':
        return read_bounds(problem_.constraint_bounds, header_.constraints);
      case 'x':
        return read_start();
      case 'd':
        return read_duals();
      case 'k':
        return skip_column_lengths();
      case 'S':
        return read_suffix();
      case 'F':
        refuse_function();
      case 'L':
        lines_.fail("logical constraints are not supported");
      default:
        lines_.fail(fmt::format("expected the start of a segment, but found {}", quote({&key, 1})));
    }
  }

  void read_nonlinear_part(NlRows& part) {
    const std::size_t row = lines_.index("the number of the row", part.rows.size());
    if (part.rows[row].nonlinear) lines_.fail("this segment appears twice");
    if (&part == &objectives_) {
      const bool is_maximum = lines_.index("the sense of the objective", 2) == 1;
      if (row == 0 && is_maximum) problem_.sense = Sense::maximize;
    }
    part.rows[row].nonlinear = expressions_.read();
  }

  void read_linear_part(NlRows& part) {
    const std::size_t row = lines_.index("the number of the row", part.rows.size());
    if (part.rows[row].linear) lines_.fail("this segment appears twice");
    const std::size_t terms = lines_.count("the number of linear terms");
    part.rows[row].linear = expressions_.read_linear(terms);
    part.linear_terms += terms;
  }

  void read_bounds(Bounds& bounds, std::size_t count) {
    enum Kind : char { range = '0', upper_only, lower_only, free, fixed, complement };
    if (!bounds.lower.empty()) lines_.fail("this segment appears twice");
    bounds = {std::vector(count, -infinity), std::vector(count, infinity)};
    for (std::size_t i = 0; i < count; ++i) {
      lines_.next("a line of bounds");
      const char kind = lines_.key();
      if (kind < range || kind > complement) {
        lines_.fail(
            fmt::format("expected the kind of a bound, 0 to 5, but found {}", quote({&kind, 1})));
      }
      if (kind == complement) lines_.fail("complementarity constraints are not supported");
      if (kind == range || kind == lower_only) bounds.lower[i] = lines_.number("a lower bound");
      if (kind == range || kind == upper_only) bounds.upper[i] = lines_.number("an upper bound");
      if (kind == fixed) bounds.lower[i] = bounds.upper[i] = lines_.number("a value");
    }
  }

  void read_start() {
    for (std::size_t left = lines_.count("the number of start values"); left > 0; --left) {
      lines_.next("a start value");
      const std::size_t variable = lines_.index("the number of a variable", start_.size());
      start_[variable] = lines_.number("a start value");
    }
  }

  void read_duals() {
    for (std::size_t left = lines_.count("the number of entries"); left > 0; --left) {
      lines_.next("a multiplier");
      duals_.resize(header_.constraints);
      const std::size_t constraint = lines_.index("the number of a constraint", duals_.size());
      duals_[constraint] = lines_.number("a multiplier");
    }
  }

  void skip_column_lengths() {
    for (std::size_t left = lines_.count("the number of entries"); left > 0; --left) {
      lines_.next("an entry");
      lines_.integer("a number", 4);
    }
  }

  /// Suffixes are hints to solvers, but for those that declare special ordered sets.
  void read_suffix() {
    const std::size_t kind = lines_.whole_number("the kind of suffix");
    const bool is_on_variables = kind % 4 == 0;
    const bool is_real = (kind & 4U) != 0;
    const std::size_t entries = lines_.count("the number of entries");
    const std::string_view name = lines_.word("the name of the suffix");
    if (entries > 0 && (name == "sos" || name == "sosno")) {
      lines_.fail("special ordered sets (SOS constraints) are not supported");
    }
    lines_.skip_rest();
    const bool is_wanted = is_on_variables && (name == "ipopt_zL_in" || name == "ipopt_zU_in");
    for (std::size_t left = entries; left > 0; --left) {
      lines_.next("an entry");
      const std::size_t index = lines_.index("an index", is_wanted ? header_.variables : SIZE_MAX);
      const double value = is_real ? lines_.number("a number") : lines_.integer("a number", 4);
      if (!is_wanted) continue;
      reduced_costs_.resize(header_.variables);
      reduced_costs_[index] += value;
    }
  }

  [[noreturn]] void refuse_function() {
    for (int field = 0; field < 3; ++field) lines_.integer("a description of a function", 4);
    const std::string_view name = lines_.word("the name of a function");
    lines_.fail(fmt::format("the imported function {} is not supported", quote(name)));
  }

  void check_complete(const NlRows& part, char nonlinear_key, char linear_key,
                      std::size_t linear_terms) const {
    const auto missing = std::ranges::find_if(part.rows, [](auto& row) { return !row.nonlinear; });
    if (missing != part.rows.end()) {
      fail_incomplete(fmt::format("segment {}{}", nonlinear_key, missing - part.rows.begin()));
    }
    if (part.linear_terms < linear_terms) {
      fail_incomplete(fmt::format("{} of the {} terms that the header gives its {} segments",
                                  linear_terms - part.linear_terms, linear_terms, linear_key));
    }
  }

  [[noreturn]] void fail_incomplete(std::string_view what) const {
    source_.fail(fmt::format("the file is truncated or corrupt: it lacks {}", what));
  }

  const SourceText& source_;
  NlInput& lines_;
  NlHeader header_;
  std::vector<double> start_;
  Recorder recorder_;
  NlExpressions expressions_;
  NlRows constraints_;
  NlRows objectives_;
  Problem problem_;
  std::vector<double> duals_;
  std::vector<double> reduced_costs_;
};

/// The lines of a .col or .row file, if there is one.
std::vector<std::string> read_name_list(std::filesystem::path path, const char* extension) {
  std::error_code absent;
  if (!is_regular_file(path.replace_extension(extension), absent)) return {};
  const std::string text = decode_text(read_file(path, limits::nl_bytes), path.string());
  std::vector<std::string> names;
  for (std::string_view rest = trim(text); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    names.push_back(printable(trim(line)));
    rest = trim(rest.substr(line.size()));
  }
  return names;
}

/// Lists of the wrong length are left over from another model, and are ignored.
Tape with_listed_names(const Tape& tape, const std::filesystem::path& path) {
  std::vector<std::string> columns = read_name_list(path, ".col");
  std::vector<std::string> rows = read_name_list(path, ".row");  // The objectives come last.
  if (columns.empty() && rows.empty()) return tape;
  Names names = tape.names();
  if (columns.size() == names.inputs.size()) names.inputs = std::move(columns);
  if (const std::size_t constraints = names.outputs.size() - 1; rows.size() >= constraints) {
    std::copy_n(rows.begin(), constraints, names.outputs.begin() + 1);
    if (rows.size() > constraints) names.outputs[0] = rows[constraints];
  }
  return tape.with_names(std::move(names));
}

NlFile parse_nl_file(std::string contents, const std::string& origin) {
  const std::size_t header_size = binary_nl_header_size(contents);
  if (header_size == 0) {
    const SourceText source(std::move(contents), origin);
    NlLines lines(source);
    NlHeader header = read_nl_header(lines);
    if (header.form != 'g') source.fail("this .nl file in binary form has been saved as text");
    return NlReader(source, std::move(header), lines).read();
  }
  const SourceText source(contents.substr(0, header_size), origin);
  NlLines lines(source, contents.size() - header_size);
  NlHeader header = read_nl_header(lines);
  NlBytes bytes(contents, header, origin);
  return NlReader(source, std::move(header), bytes).read();
}

}  // namespace

NlFile read_nl_file(const std::filesystem::path& path) {
  NlFile file = parse_nl_file(read_file(path, limits::nl_bytes), path.string());
  file.problem.tape = with_listed_names(file.problem.tape, path);
  return file;
}

}  // namespace detail

Problem parse_nl(std::string contents, const std::string& origin) {
  return detail::parse_nl_file(std::move(contents), origin).problem;
}

Problem read_nl(const std::filesystem::path& path) { return detail::read_nl_file(path).problem; }

}  // namespace costate
