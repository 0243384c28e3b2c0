#include "formats/model/constants.hpp"

#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/model/check.hpp"
#include "formats/model/evaluator.hpp"
#include "formats/model/parser.hpp"
#include "formats/model/resolve.hpp"

namespace costate::detail::language {

std::map<std::string, double> read_constants(const std::filesystem::path& path,
                                             const ModelOptions& options) {
  const SourceText source(read_file(path, limits::model_bytes), path.string());
  Syntax syntax = parse_statements(source);
  resolve(syntax, source, options);
  check_model(syntax, source);
  CheckedModel model(syntax, source, path.parent_path());
  std::map<std::string, double> values;
  for (const Symbol* constant : syntax.all(Symbol::Kind::constant)) {
    values.emplace(constant->name, model.number(constant->definition));
  }
  return values;
}

}  // namespace costate::detail::language
