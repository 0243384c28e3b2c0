#include "costate/graph/dot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "derive/sweep_values.hpp"
#include "graph/equations.hpp"
#include "graph/escape.hpp"
#include "graph/nodes.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace detail {
namespace {

/// What tells the two graphs apart on the page.
struct Side {
  GraphKind kind;
  std::string_view name;
  std::string_view title;
  std::string_view input_prefix;
  std::string_view ink;
  std::string_view fill;
};
constexpr Side x_side{GraphKind::x, "x", "x-graph: the values", "u", "#27567f", "#e9f1f9"};
constexpr Side p_side{GraphKind::p, "p", "p-graph: the costates", "du", "#9a4a1b", "#fcf0e4"};

constexpr std::size_t most_results_shown = 4;

/// The lines of a label: formulas, and under them notes in grey.
class Label {
 public:
  void add_formula(std::string_view text) { add_row(escape_label(text)); }
  void add_note(std::string_view text) {
    add_row(fmt::format(R"(<font color="#5f6670" point-size="11">{}</font>)", escape_label(text)));
  }
  [[nodiscard]] std::string markup(int margin = 0) const {
    return fmt::format(R"(<<table border="0" cellspacing="{}" cellpadding="1">{}</table>>)", margin,
                       rows_);
  }

 private:
  void add_row(const std::string& cell) { rows_ += fmt::format("<tr><td>{}</td></tr>", cell); }

  std::string rows_;
};

class Picture {
 public:
  Picture(const Tape& tape, const DotOptions& options)
      : tape_(tape), options_(options), equations_(tape) {
    if (options.sweep) values_ = values_of(tape.data(), *options.sweep);
    for (std::size_t k = 0; k < tape.output_count(); ++k) outputs_[tape.outputs()[k]].push_back(k);
    for (const Guard guard : tape.guards()) guards_[guard.condition] = guard.outcome;
    nodes_ = options.around ? neighbourhood(node_of(tape, *options.around)) : all_nodes(tape);
  }

  [[nodiscard]] std::string draw() const {
    return fmt::format(
        "digraph costate {{\n"
        "  graph [fontname=\"DejaVu Serif\", fontsize=15, bgcolor=white, "
        "ranksep=0.3, nodesep=0.5];\n"
        "  node [fontname=\"DejaVu Serif\", fontsize=14, shape=box, margin=\"0.12,0.04\"];\n"
        "  edge [fontname=\"DejaVu Serif\", fontsize=12, arrowsize=0.7];\n"
        "{}{}}}\n",
        options_.kind != GraphKind::p ? draw(x_side) : "",
        options_.kind != GraphKind::x ? draw(p_side) : "");
  }

 private:
  [[nodiscard]] std::vector<Ref> neighbours(Ref node) const {
    std::vector<Ref> found = nodes_read(tape_, node);
    for (const Ref value : values_of_node(tape_, node)) {
      for (const Index reader : equations_.readers(value)) found.push_back(Ref::step(reader));
    }
    return found;
  }

  [[nodiscard]] std::vector<Ref> neighbourhood(Ref centre) const {
    std::set<Ref, decltype(&comes_before)> reached({centre}, comes_before);
    std::vector<Ref> rim{centre};
    for (std::size_t distance = 0; distance < options_.radius && !rim.empty(); ++distance) {
      for (const Ref node : std::exchange(rim, {})) {
        for (const Ref next : neighbours(node)) {
          if (reached.insert(next).second) rim.push_back(next);
        }
      }
    }
    return {reached.begin(), reached.end()};
  }

  [[nodiscard]] bool is_drawn(Ref node) const {
    return std::ranges::binary_search(nodes_, node, comes_before);
  }

  [[nodiscard]] static std::string id(const Side& side, Ref node) {
    return fmt::format("{}{}", node.is(Source::step) ? side.name : side.input_prefix,
                       node.index() + 1);
  }

  [[nodiscard]] std::string draw(const Side& side) const {
    std::string text = fmt::format(
        "  subgraph cluster_{0} {{\n"
        "    graph [label=\"{1}\", fontcolor=\"{2}\", peripheries=0, margin=16];\n"
        "    node [{4}color=\"{2}\", fillcolor=\"{3}\"];\n"
        "    edge [color=\"{2}\", fontcolor=\"{2}\"];\n",
        side.name, side.title, side.ink, side.fill,
        side.kind == GraphKind::x ? "ordering=in, " : "");
    for (const Ref node : nodes_) {
      const Label label = side.kind == GraphKind::x ? value_label(node) : costate_label(node);
      text += fmt::format("    {} [label={}, {}];\n", id(side, node), label.markup(), style(node));
    }
    for (const Ref reader : nodes_) {
      const std::vector<Ref> operands = nodes_read(tape_, reader);
      // The heavier edges keep a chain of unary steps short and straight.
      const int weight = operands.size() == 1 ? 2 : 1;
      for (const Ref read : operands) {
        if (is_drawn(read)) text += draw_edge(side, read, reader, weight);
      }
    }
    return text + "  }\n";
  }

  /// Inputs are white, outputs have a heavy outline, and a dashed one says that edges were cut.
  [[nodiscard]] std::string style(Ref node) const {
    const bool is_cut = options_.around && !std::ranges::all_of(neighbours(node), [&](Ref next) {
                          return is_drawn(next);
                        });
    const bool is_output = std::ranges::any_of(values_of_node(tape_, node),
                                               [&](Ref value) { return outputs_.contains(value); });
    return fmt::format("style=\"rounded{}{}\"{}", node.is(Source::step) ? ",filled" : "",
                       is_cut ? ",dashed" : "", is_output ? ", penwidth=2" : "");
  }

  [[nodiscard]] Label value_label(Ref node) const {
    const std::vector<Ref> values = values_of_node(tape_, node);
    std::vector<MathText> roles;
    std::vector<MathText> numbers;
    for (const Ref value : values) {
      if (values_) numbers.push_back(number((*values_)[value]));
      if (!outputs_.contains(value)) continue;
      for (const std::size_t output : outputs_.at(value)) {
        const std::string name = equations_.output_name(output);
        roles.push_back({value == node ? name : name + " = " + equations_.value(value).text});
      }
    }
    Label label;
    const bool is_output = outputs_.contains(node);
    label.add_formula((is_output ? comma_list(roles) + " = " : "") + equations_.definition(node));
    if (!numbers.empty()) label.add_note(comma_list(numbers));
    if (guards_.contains(node)) label.add_note(guards_.at(node) ? "must hold" : "must not hold");
    if (!is_output && !roles.empty()) label.add_formula(comma_list(roles));
    return label;
  }

  [[nodiscard]] Label costate_label(Ref node) const {
    const std::vector<Ref> values = values_of_node(tape_, node);
    Label label;
    for (const Ref value : std::span(values).first(std::min(values.size(), most_results_shown))) {
      label.add_formula(equations_.costate_equation(value, outputs_.contains(value)));
      if (const auto& sweep = options_.sweep) {
        const auto& costates = value.is(Source::step) ? sweep->costates : sweep->gradient;
        label.add_note(number(costates[value.index()]).text);
      }
    }
    if (values.empty() || values.size() > most_results_shown) label.add_formula("…");
    return label;
  }

  [[nodiscard]] std::string draw_edge(const Side& side, Ref read, Ref reader, int weight) const {
    if (side.kind == GraphKind::x) {
      return fmt::format("    {} -> {} [weight={}];\n", id(side, read), id(side, reader), weight);
    }
    return fmt::format("    {} -> {} [weight={}, label={}];\n", id(side, reader), id(side, read),
                       weight, partial_label(reader.index(), read).markup(3));
  }

  [[nodiscard]] Label partial_label(Index j, Ref read) const {
    std::vector<MathText> formulas;
    std::vector<MathText> numbers;
    for (const Ref value : values_of_node(tape_, read)) {
      if (!std::ranges::binary_search(equations_.readers(value), j)) continue;
      formulas.push_back(equations_.partial(j, value));
      if (options_.sweep && is_elementary(tape_.operation(j))) {
        numbers.push_back(number(partial_value(j, value)));
      }
    }
    Label label;
    label.add_formula(comma_list(formulas));
    if (!numbers.empty() && comma_list(numbers) != comma_list(formulas)) {
      label.add_note(comma_list(numbers));
    }
    return label;
  }

  [[nodiscard]] double partial_value(Index j, Ref value) const {
    double sum = 0;
    for (std::size_t k = 0; k < tape_.operands(j).size(); ++k) {
      if (tape_.operands(j)[k] == value) sum += partial(tape_, *options_.sweep, j, k);
    }
    return sum;
  }

  const Tape& tape_;
  const DotOptions& options_;
  Equations equations_;
  std::optional<BySource<const double>> values_;
  std::map<Ref, std::vector<std::size_t>> outputs_;
  std::map<Ref, bool> guards_;
  std::vector<Ref> nodes_;
};

}  // namespace
}  // namespace detail

std::string to_dot(const Tape& tape, const DotOptions& options) {
  return detail::Picture(tape, options).draw();
}

}  // namespace costate
