#include "formats/c_matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "costate/error.hpp"
#include "formats/text.hpp"
#include "steps/matrix/runner.hpp"

namespace costate::detail {
namespace {

/// In doubles. It is static, so even an unused copy would take the address space.
constexpr std::size_t most_room_in_c = std::size_t{1} << 27;

constexpr std::string_view c_matrix_type = R"(
#include <stddef.h>

typedef struct {
  double *data;
  size_t rows, columns, row_step, column_step;
} Matrix;
#define ENTRY(m, i, j) (m).data[(i) * (m).row_step + (j) * (m).column_step]
)";

constexpr std::string_view c_triangle_mover = R"(
static void PREFIX_move_triangle(size_t n, int is_lower, int packs, double *square, double *packed) {
  for (size_t j = 0; j < n; ++j) {
    for (size_t i = 0; i < n; ++i) {
      const int is_inside = is_lower ? i >= j : i <= j;
      if (!packs) square[i + j * n] = is_inside ? *packed : 0;
      if (packs && is_inside) *packed = square[i + j * n];
      packed += is_inside;
    }
  }
}
)";

/// Cuts C after each statement and each brace of a block.
std::vector<std::string> split_statements(std::string_view text) {
  std::vector<std::string> lines(1);
  int open_brackets = 0;
  for (const char c : text) {
    std::string& line = lines.back();
    const bool is_space = c == ' ' || c == '\n';
    if (is_space && (line.empty() || line.back() == ' ')) continue;
    const bool opens = c == '(' || (c == '{' && line.ends_with("= "));
    const bool closes = c == ')' || (c == '}' && open_brackets > 0);
    line += is_space ? ' ' : c;
    open_brackets += int{opens} - int{closes};
    if (open_brackets == 0 && !closes && (c == ';' || c == '{' || c == '}')) lines.emplace_back();
  }
  lines.pop_back();
  return lines;
}

/// A formula's text has lost its lines to the preprocessor. This gives each statement its own, and
/// makes each function static.
std::string laid_out(std::string_view text) {
  std::string lines;
  std::size_t depth = 0;
  for (const std::string& line : split_statements(text)) {
    if (line == "}") --depth;
    if (line.starts_with("else")) {
      lines.back() = ' ';
    } else {
      lines += depth == 0 && line != "}" ? "\nstatic " : std::string(2 * depth, ' ');
    }
    lines += line + "\n";
    if (line.ends_with('{')) ++depth;
  }
  return lines;
}

/// Gives the names that formulas share the prefix of the file.
std::string with_prefix(std::string_view text, const std::string& prefix) {
  const std::array<std::pair<std::string_view, std::string>, 4> names{
      {{"PREFIX_", prefix + "_"},
       {"Matrix", prefix + "_matrix"},
       {"ENTRY", prefix + "_ENTRY"},
       {"Index", "unsigned"}}};
  std::string renamed;
  while (!text.empty()) {
    const auto name = std::ranges::find_if(
        names, [&](const auto& entry) { return text.starts_with(entry.first); });
    renamed += name == names.end() ? text.substr(0, 1) : name->second;
    text.remove_prefix(name == names.end() ? 1 : name->first.size());
  }
  return renamed;
}

/// The matrices of one side of a step, as a C array of views.
struct CViews {
  std::string squares;  ///< The declarations of those that triangles are unpacked into.
  std::string moves;
  std::string views;
};

CViews c_views(CFile& file, const std::string& prefix, std::span<const matrix::Slot> slots,
               char array) {
  CViews code;
  std::size_t first = 0;
  for (std::size_t k = 0; k < slots.size(); first += slots[k++].listed()) {
    const matrix::Slot& slot = slots[k];
    std::string start = fmt::format("(double *){} + {}", array, first);
    if (slot.data) {
      start = "(double *)" + file.array_of({slot.data, &slot.data->numbers});
    } else if (slot.shape != matrix::Shape::full) {
      const std::string square = fmt::format("{}_square{}", array, k);
      code.squares += file.local_array("double", square, slot.rows * slot.rows);
      code.moves +=
          fmt::format("  {}_move_triangle({}, {:d}, {:d}, {}, {});\n", prefix, slot.rows,
                      slot.as_stored().shape == matrix::Shape::lower, array == 'y', square, start);
      start = square;
    }
    code.views +=
        fmt::format("{}{{{}, {}, {}, {}, {}}}", k == 0 ? "" : ", ", start, slot.rows, slot.columns,
                    slot.is_by_rows ? slot.columns : 1, slot.is_by_rows ? 1 : slot.rows);
  }
  return code;
}

}  // namespace

void CMatrixSteps::define(std::string_view text) {
  if (defined_.emplace(text).second) definitions_ += with_prefix(text, prefix_);
}

std::string CMatrixSteps::function_of(const matrix::Description& step) {
  const matrix::Formula& formula = matrix::kind_named(step.kind).facts().formula;
  define(c_matrix_type);
  define(laid_out(formula.helper));
  define(
      laid_out(fmt::format("int PREFIX_matrix_{}(const Matrix *in, const Matrix *out, unsigned "
                           "options, double *room, const Index *pattern) "
                           "{{ (void)options, (void)room, (void)pattern; {}",
                           step.kind, formula.text.substr(1))));
  return fmt::format("{}_matrix_{}", prefix_, step.kind);
}

std::string CMatrixSteps::pattern_of(const matrix::Description& step) {
  if (!step.pattern) return "0";
  std::string& name = patterns_[step.pattern];
  if (!name.empty()) return name;
  name = fmt::format("{}_pattern{}", prefix_, patterns_.size());
  definitions_ += fmt::format("\nstatic const unsigned {}[] = {{", name);
  for (std::size_t k = 0; const Index number : matrix::compressed_rows(step)) {
    definitions_ += fmt::format("{}{},", k++ % 16 == 0 ? "\n    " : " ", number);
  }
  definitions_ += "};\n";
  return name;
}

std::string CMatrixSteps::body_of(CFile& file, const matrix::Description& step) {
  const matrix::Kind& kind = matrix::kind_named(step.kind);
  const std::size_t room = kind.room(step);
  if (room > most_room_in_c) {
    throw Error(
        fmt::format("the step {} cannot be exported to C: it would need over 1 GiB. A sparse solve "
                    "keeps its whole band there, so number the unknowns to make that narrow",
                    quote(step.kind)));
  }
  const std::string function = function_of(step);
  const CViews in = c_views(file, prefix_, step.operands, 'u');
  const CViews out = c_views(file, prefix_, kind.results(step), 'y');
  if (!in.moves.empty() || !out.moves.empty()) define(c_triangle_mover);
  return fmt::format(R"({}{}{}  const {}_matrix in[] = {{{}}};
  const {}_matrix out[] = {{{}}};
  (void)u, (void)q;
{}  if ({}(in, out, {}, room, {}) != 0) return 1;
{}  return 0;
)",
                     file.local_array("double", "room", room), in.squares, out.squares, prefix_,
                     in.views, prefix_, out.views, in.moves, function, step.options,
                     pattern_of(step), out.moves);
}

}  // namespace costate::detail
