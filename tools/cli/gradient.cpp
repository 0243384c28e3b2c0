#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/input.hpp"
#include "cli/json.hpp"
#include "cli/output.hpp"
#include "costate/derive/kinks.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/exec/function.hpp"

namespace costate::cli {

ExitStatus run_gradient(const Arguments& arguments) {
  const Tape tape = read_input_tape(arguments);
  // One evaluation never repays the making of native code.
  const bool is_native = arguments.compile.backend == Backend::native;
  const Gradient compiled(tape, {.backend = is_native ? Backend::native : Backend::interpreter,
                                 .ties = arguments.compile.ties});
  std::vector<double> gradient(tape.input_count());
  const double value = compiled(tape.start(), gradient);
  const std::vector<std::string> names = input_names(tape);

  std::optional<NanOrigin> nan;
  if (std::isnan(value) || std::ranges::any_of(gradient, [](double x) { return std::isnan(x); })) {
    nan = find_nan(tape, sweep(tape, tape.start()));
  }
  const std::vector<Kink> kinks = find_kinks(tape, tape.start());

  if (arguments.json) {
    JsonObject json;
    json.texts("variables", names).numbers("at", tape.start());
    json.number("value", value).numbers("gradient", gradient);
    json.text("backend", backend_name(compiled.report().backend));
    if (nan) json.text("nan_origin", nan->message);
    if (!kinks.empty()) {
      std::vector<std::string> messages(kinks.size());
      std::ranges::transform(kinks, messages.begin(), &Kink::message);
      json.texts("kinks", messages);
    }
    json.print();
    return ExitStatus::done;
  }

  fmt::print("value  {}\n", exact(value));
  if (!names.empty()) {
    Table table("lrr");
    table.add({"variable", "at", "gradient"});
    for (std::size_t i = 0; i < names.size(); ++i) {
      table.add({names[i], exact(tape.start()[i]), exact(gradient[i])});
    }
    fmt::print("\n");
    table.print();
  }
  if (nan) warn(nan->message);
  if (!kinks.empty() && arguments.compile.ties == Ties::convention) {
    warn(detail::describe_kinks(kinks) +
         "; if the function is smooth here, --ties move gives its own");
  }
  return ExitStatus::done;
}

}  // namespace costate::cli
