// A model goes through four passes: parser, resolve, check, and then an evaluator that records it.

#include "costate/formats/model.hpp"

#include <utility>

#include "costate/detail/recorder.hpp"
#include "derive/simplify.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/model/check.hpp"
#include "formats/model/control_model.hpp"
#include "formats/model/evaluator.hpp"
#include "formats/model/parser.hpp"
#include "formats/model/resolve.hpp"

namespace costate {
namespace detail::language {
namespace {

void append_range(Bounds& bounds, Range range) {
  bounds.lower.push_back(range.lower);
  bounds.upper.push_back(range.upper);
}

Problem build_static_problem(CheckedModel& model) {
  const Syntax& syntax = model.syntax();
  Problem problem{.sense = syntax.objective->sense};
  Names names{.outputs = {"objective"}};
  std::vector<double> start;
  for (const Symbol* variable : syntax.all(Symbol::Kind::variable)) {
    names.inputs.emplace_back(variable->name);
    start.push_back(variable->start ? model.number(*variable->start) : 0);
    append_range(problem.variable_bounds, model.bounds(variable->name, variable->range));
  }

  Recorder recorder(start);
  ExpressionEvaluator evaluate(
      model, [&](const Symbol& variable) { return recorder.inputs()[variable.position]; });
  recorder.add_outputs(evaluate(syntax.objective->expression));
  for (const Relation& relation : syntax.relations) {
    const Constraint constraint = model.constraint(relation);
    recorder.add_outputs(constraint(evaluate));
    names.outputs.push_back(constraint.name);
    append_range(problem.constraint_bounds, constraint.range);
  }
  problem.tape = finish_simplified(recorder, std::move(names));
  return problem;
}

Model build_model(Syntax syntax, const SourceText& source, const ModelOptions& options) {
  resolve(syntax, source, options);
  check_model(syntax, source);
  CheckedModel model(syntax, source, options.folder);
  if (syntax.all(Symbol::Kind::time).empty()) return build_static_problem(model);
  return build_control_problem(model);
}

}  // namespace
}  // namespace detail::language

Model read_model(const std::filesystem::path& path, const ModelOptions& options) {
  ModelOptions placed = options;
  if (placed.folder.empty()) placed.folder = path.parent_path();
  return parse_model(detail::read_file(path, detail::limits::model_bytes), placed, path.string());
}

Model parse_model(std::string contents, const ModelOptions& options, const std::string& origin) {
  const detail::SourceText source(std::move(contents), origin);
  return detail::language::build_model(detail::language::parse_statements(source), source, options);
}

Tape parse_expression(std::string text, const ModelOptions& options) {
  const detail::SourceText source(std::move(text), "expression");
  detail::language::Syntax syntax = detail::language::parse_lone_expression(source);
  detail::language::declare_free_names(syntax, source, options);
  return std::get<Problem>(detail::language::build_model(std::move(syntax), source, options)).tape;
}

}  // namespace costate
