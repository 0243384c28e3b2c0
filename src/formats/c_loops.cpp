#include "formats/c_loops.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "steps/loop/bodies.hpp"

namespace costate::detail {
namespace {

/// The lines that move the windows of trip `t` from `u` to `in`, and from `out` to `y`.
class WindowLines {
 public:
  WindowLines(CFile& file, const LoopShape& shape) : file_(file), shape_(shape) {}

  /// The ports from `begin` to `end` that move with the trips, or else those that do not.
  [[nodiscard]] std::string loads(std::size_t begin, std::size_t end, bool moving,
                                  std::string_view indent) const {
    const std::vector<std::size_t> windows = window_starts(shape_.reads);
    const std::vector<std::size_t> arrays = shape_.operand_starts();
    std::string lines;
    for (std::size_t k = begin; k < end; ++k) {
      const auto& [size, stride, data] = shape_.reads[k];
      if (size == 0 || (stride > 0) != moving) continue;
      lines +=
          fmt::format("{}for (k = 0; k < {}; ++k) in[{} + k] = {}[{}];\n", indent, size, windows[k],
                      data ? file_.array_of(data) : "u", index(data ? 0 : arrays[k], stride));
    }
    return lines;
  }

  /// All but the state.
  [[nodiscard]] std::string stores(std::string_view indent) const {
    const std::vector<std::size_t> windows = window_starts(shape_.writes);
    const std::vector<std::size_t> arrays = shape_.result_starts();
    std::string lines;
    for (std::size_t k = 1; k < shape_.writes.size(); ++k) {
      const Port& port = shape_.writes[k];
      if (port.size == 0) continue;
      lines += fmt::format("{}for (k = 0; k < {}; ++k) y[{}] {} out[{} + k];\n", indent, port.size,
                           index(arrays[k], port.stride), port.is_tiled() ? "=" : "+=", windows[k]);
    }
    return lines;
  }

  [[nodiscard]] std::string declarations(std::size_t out_size) const {
    return file_.local_array("double", "in", window_starts(shape_.reads).back()) +
           file_.local_array("double", "out", out_size);
  }

  [[nodiscard]] std::string start() const {
    return fmt::format("  (void)u, (void)q;\n  in[0] = 0;\n{}{}", fill_results("0", "  "),
                       loads(0, shape_.reads.size(), false, "  "));
  }

  [[nodiscard]] std::string fill_results(std::string_view value, std::string_view indent) const {
    return fmt::format("{}for (k = 0; k < {}; ++k) y[k] = {};\n", indent,
                       shape_.result_starts().back(), value);
  }

 private:
  static std::string index(std::size_t first, std::size_t stride) {
    return stride == 0 ? fmt::format("{} + k", first)
                       : fmt::format("{} + t * {} + k", first, stride);
  }

  CFile& file_;
  const LoopShape& shape_;
};

}  // namespace

std::string c_loop(CFile& file, const LoopDescription& loop) {
  const std::string trip = file.function_of(loop.body);
  const WindowLines lines(file, loop.shape);
  const auto copy_state = [n = loop.shape.state_size()](const char* indent, const char* copy) {
    return n == 0 ? "" : fmt::format("{}for (k = 0; k < {}; ++k) {};\n", indent, n, copy);
  };
  std::string text = lines.declarations(loop.body.output_count());
  text += "  unsigned long long t, k;\n" + lines.start();
  text += fmt::format("  for (t = 0; t < {}; ++t) {{\n", loop.shape.trips);
  text += lines.loads(1, loop.shape.reads.size(), true, "    ");
  text += fmt::format("    if ({}(in, 0, out) != 0) {{\n{}      return 1;\n    }}\n", trip,
                      lines.fill_results("NAN", "      "));
  text += copy_state("    ", "in[k] = out[k]") + lines.stores("    ");
  return text + "  }\n" + copy_state("  ", "y[k] = in[k]") + "  return 0;\n";
}

std::string c_scan_adjoint(CFile& file, const ScanAdjointDescription& sweep) {
  const auto loop = std::get<LoopDescription>(describe(*sweep.scan).value());
  const LoopShape shape = adjoint_shape(loop.shape, sweep.ports);
  const std::size_t n = loop.shape.state_size();
  const std::size_t slots = std::min(loop.settings.memory_bytes / kept_state_bytes(n), shape.trips);
  const Tape back = adjoint_body(loop, sweep.ports);
  const std::string forward_trip = file.function_of(advancing_body(loop));
  const std::string backward_trip = file.function_of(back);
  const WindowLines lines(file, shape);
  // The adjoint's inputs start with those of the scan, so one array serves both.
  std::string text = lines.declarations(back.output_count());
  text += file.local_array("double", "kept", slots * n);
  text += file.local_array("unsigned long long", "kept_at", slots);
  text += "  unsigned long long t, k, end, slot = 0;\n" + lines.start();
  const std::string forward_loads = lines.loads(1, loop.shape.reads.size(), true, "        ");
  const std::string backward_loads = lines.loads(1, shape.reads.size(), true, "    ");
  return text + fmt::format(R"(  kept_at[0] = 0;
  for (k = 0; k < {0}; ++k) kept[k] = in[k];
  for (end = {1}; end > 0; --end) {{
    if (kept_at[slot] == end) --slot;
    for (k = 0; k < {0}; ++k) in[k] = kept[slot * {0} + k];
    for (t = kept_at[slot]; t + 1 < end;) {{
      /* Griewank's binomial schedule says how far to go before the next state is kept. */
      const double left = (double)(end - t), room = (double)({2} - slot);
      double passes = 1, passed = 1, reach = room + 1;
      unsigned long long next = end - 1;
      if (room > 1) {{
        while (reach < left) passed = reach, passes += 1, reach = reach * (room + passes) / passes;
        passed = fmin(passed, left - passed * room / (room + passes - 1));
        next = t + (unsigned long long)(passed + 0.5);
      }}
      for (; t < next; ++t) {{
{3}        {4}(in, 0, out);
        for (k = 0; k < {0}; ++k) in[k] = out[k];
      }}
      if (t + 1 == end) break;
      kept_at[++slot] = t;
      for (k = 0; k < {0}; ++k) kept[slot * {0} + k] = in[k];
    }}
{5}    {6}(in, 0, out);
    for (k = 0; k < {0}; ++k) y[k] = in[{7} + k] = out[k];
{8}  }}
  return 0;
)",
                            n, shape.trips, slots, forward_loads, forward_trip, backward_loads,
                            backward_trip, loop.body.input_count(), lines.stores("    "));
}

}  // namespace costate::detail
