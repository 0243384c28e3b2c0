// Maps, sums and scans, whose body is recorded once.

#include "costate/steps/loop.hpp"
#include "python/bindings.hpp"

namespace costate::python {
namespace {

/// The arguments of a loop, and the arrays that they refer to.
class LoopArguments {
 public:
  /// Each trip gets a row of the matrix, or all get its only one.
  void add(nb::handle source, bool is_shared) {
    const Vars& rows = recorded_.emplace_back(source);
    const std::size_t size = rows.shape(2)[1];
    const std::size_t stride = is_shared ? 0 : size;
    if (!std::ranges::all_of(rows.entries(), &Var::is_constant)) {
      arguments_.emplace_back(loop::Slices<Var>{rows.entries(), size, stride});
      return;
    }
    const Numbers& data = plain_.emplace_back(Numbers::of_shape(rows.shape()));
    std::ranges::transform(rows.entries(), data.data(), &Var::value);
    arguments_.emplace_back(loop::Slices<double>{data.entries(), size, stride});
  }

  [[nodiscard]] std::span<const loop::Argument> all() const { return arguments_; }

 private:
  std::vector<Vars> recorded_;
  std::vector<Numbers> plain_;
  std::vector<loop::Argument> arguments_;
};

nb::tuple run_loop(std::size_t trips, const Tape& body, nb::handle state, const nb::list& sliced,
                   const nb::list& shared, bool sums, std::size_t threads,
                   std::optional<std::size_t> memory_bytes) {
  LoopArguments arguments;
  for (const nb::handle rows : sliced) arguments.add(rows, false);
  for (const nb::handle row : shared) arguments.add(row, true);
  loop::Options options{.threads = threads};
  if (memory_bytes) options.memory_bytes = *memory_bytes;
  const Vars first(state);
  const loop::Results results = without_gil([&] {
    return loop::run({trips, options}, body, first, arguments.all(),
                     sums ? body.output_count() : 0);
  });
  return nb::make_tuple(to_numpy(results.state), to_numpy(sums ? results.summed : results.emitted));
}

}  // namespace

void bind_loops(nb::module_& module) { module.def("run_loop", run_loop); }

}  // namespace costate::python
