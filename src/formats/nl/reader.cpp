// After its header, an .nl file is a series of segments in any order, each opened by a letter.
// See D. M. Gay, "Writing .nl Files" (Sandia National Laboratories, 2005).

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "costate/detail/recorder.hpp"
#include "costate/formats/nl.hpp"
#include "derive/simplify.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/nl/expression.hpp"
#include "formats/nl/header.hpp"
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
  explicit NlReader(const SourceText& source)
      : source_(source),
        lines_(source),
        header_(read_nl_header(lines_)),
        start_(header_.variables),
        recorder_(start_, {}, RecordingMode::symbolic),
        expressions_(lines_, recorder_.inputs(), header_.defined_variables) {
    constraints_.rows.resize(header_.constraints);
    objectives_.rows.resize(header_.objectives);
  }

  Problem read() && {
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
    return std::move(problem_);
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
      case 'd':  // Guesses of the multipliers.
        return skip_numbers(lines_.count("the number of entries"), 2);
      case 'k':  // The lengths of the Jacobian's columns.
        return skip_numbers(lines_.count("the number of entries"), 1);
      case 'S':
        return skip_suffix();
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
    enum Kind : std::size_t { range, upper_only, lower_only, free, fixed, complement };
    if (!bounds.lower.empty()) lines_.fail("this segment appears twice");
    bounds = {std::vector(count, -infinity), std::vector(count, infinity)};
    for (std::size_t i = 0; i < count; ++i) {
      lines_.next("a line of bounds");
      const std::size_t kind = lines_.index("the kind of bound", complement + 1);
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

  void skip_numbers(std::size_t lines, std::size_t fields) {
    for (; lines > 0; --lines) {
      lines_.next("an entry");
      for (std::size_t k = 0; k < fields; ++k) lines_.number("a number");
    }
  }

  /// Suffixes are hints to solvers, but for those that declare special ordered sets.
  void skip_suffix() {
    lines_.whole_number("the kind of suffix");
    const std::size_t entries = lines_.count("the number of entries");
    const std::string_view name = lines_.word("the name of the suffix");
    if (entries > 0 && (name == "sos" || name == "sosno")) {
      lines_.fail("special ordered sets (SOS constraints) are not supported");
    }
    lines_.skip_rest();
    skip_numbers(entries, 2);
  }

  [[noreturn]] void refuse_function() {
    for (int field = 0; field < 3; ++field) lines_.word("a description of a function");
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
  NlLines lines_;
  NlHeader header_;
  std::vector<double> start_;
  Recorder recorder_;
  NlExpressions expressions_;
  NlRows constraints_;
  NlRows objectives_;
  Problem problem_;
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

}  // namespace
}  // namespace detail

Problem parse_nl(std::string contents, const std::string& origin) {
  if (contents.size() > 1 && contents[0] == 'b' && contents[1] >= '0' && contents[1] <= '9') {
    throw Error(fmt::format(
        "{}: binary .nl files are not supported; write the text form (in AMPL: write gNAME;)",
        origin));
  }
  const detail::SourceText source(std::move(contents), origin);
  return detail::NlReader(source).read();
}

Problem read_nl(const std::filesystem::path& path) {
  Problem problem = parse_nl(detail::read_file(path, detail::limits::nl_bytes), path.string());
  problem.tape = detail::with_listed_names(problem.tape, path);
  return problem;
}

}  // namespace costate
