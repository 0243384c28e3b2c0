#include "exec/compile.hpp"

#include "exec/interpreter.hpp"
#include "exec/lower.hpp"

namespace costate {

bool is_available(const CompileOptions& options) { return options.backend != Backend::native; }

std::shared_ptr<const detail::Compiled> detail::compile(const Tape& simple,
                                                        const CompileOptions& options) {
  if (!is_available(options)) throw Error("this build of costate has no native back end");
  const Lowered lowered = lower(simple.data(), options.keep_order);
  std::unique_ptr<Program> program = compile_for_interpreter(lowered.tape);
  const CompileReport report = program->report();
  return std::make_shared<const Compiled>(Compiled{simple, options, std::move(program), report,
                                                   lowered.counts_failed_guards,
                                                   lowered.may_give_false_nan});
}

}  // namespace costate
