#include "formats/c_statements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "formats/c_syntax.hpp"
#include "tape/block.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t steps_in_part = 400;
/// From so many operands or results on, a call has them in the work array, and loops copy them.
constexpr std::size_t fewest_in_array = 64;

class StatementWriter {
 public:
  StatementWriter(const TapeData& tape, const std::string& prefix,
                  const std::vector<std::string>& functions)
      : tape_(tape),
        prefix_(prefix),
        functions_(functions),
        last_reader_(tape),
        slots_(tape, local) {
    for (std::size_t j = 0; j < tape.steps.size(); ++j) {
      for (const Ref operand : tape.operands(tape.steps[j])) last_reader_[operand] = j;
    }
    std::size_t unguarded = 0;  // the first step that no guard follows
    for (std::size_t k = 0; k < tape.guards.size(); ++k) {
      const Ref condition = tape.guards[k].condition;
      guards_.emplace(condition, k);
      if (condition.is(Source::step))
        unguarded = std::max<std::size_t>(unguarded, condition.index() + 1);
    }
    for (std::size_t k = 0; k < tape.outputs.size(); ++k) {
      const Ref output = tape.outputs[k];
      if (output.is(Source::step) && output.index() >= unguarded && !is_in_array(output)) {
        prompt_outputs_.emplace(output, k);
      } else {
        late_outputs_.push_back(k);
        last_reader_[output] = never;
      }
    }
  }

  CStatements write() && {
    begin_part(0);
    for (const auto& [condition, k] : guards_) {
      if (!condition.is(Source::step)) check_guard(k);
    }
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      if (j == end_of_part_) begin_part(j);
      if (tape_.steps[j].op == Op::call) {
        write_call(j);
      } else if (tape_.steps[j].op != Op::result) {
        define(j, c_operation(tape_.steps[j].op, read_operands(j), prefix_));
      }
    }
    std::vector<Copy> copies;
    copies.reserve(late_outputs_.size());
    for (const std::size_t k : late_outputs_) copies.push_back({k, tape_.outputs[k]});
    write_copies('y', copies, true);
    return std::move(code_);
  }

 private:
  static constexpr std::size_t never = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t local = never;

  struct Copy {
    std::size_t to;
    Ref from;
  };

  [[nodiscard]] bool is_in_array(Ref ref) const {
    const Step& step = tape_.steps[ref.index()];
    return step.op == Op::result &&
           tape_.block(tape_.steps[step.operands[0].index()]).result_count() >= fewest_in_array;
  }

  [[nodiscard]] bool has_one_part() const { return tape_.steps.size() <= steps_in_part; }
  void add_line(std::string line) { code_.parts.back().push_back(std::move(line)); }

  /// A call stays with its results.
  void begin_part(std::size_t first) {
    code_.parts.emplace_back();
    end_of_part_ = first + steps_in_part;
    while (end_of_part_ < tape_.steps.size() && tape_.steps[end_of_part_].op == Op::result)
      ++end_of_part_;
  }

  /// The array that holds a value, and its index there. For any other value the name is 0.
  [[nodiscard]] std::pair<char, std::size_t> place(Ref ref) const {
    if (ref.is(Source::input)) return {'u', ref.index()};
    if (ref.is(Source::parameter)) return {'q', ref.index()};
    return {ref.is(Source::step) && slots_[ref] != local ? 'w' : '\0', slots_[ref]};
  }

  [[nodiscard]] std::string text(Ref ref) const {
    if (ref.is(Source::constant)) return c_number(tape_.constants[ref.index()]);
    const auto [array, index] = place(ref);
    return array == 0 ? fmt::format("x{}", ref.index()) : fmt::format("{}[{}]", array, index);
  }

  /// Frees the slots of those that no later step reads.
  void release_operands(std::size_t j) {
    for (const Ref operand : tape_.operands(tape_.steps[j])) {
      if (!operand.is(Source::step) || last_reader_[operand] != j || slots_[operand] == local)
        continue;
      free_slots_.push_back(slots_[operand]);
      last_reader_[operand] = never;  // A step may read it twice.
    }
  }

  std::vector<std::string> read_operands(std::size_t j) {
    std::vector<std::string> texts;
    for (const Ref operand : tape_.operands(tape_.steps[j])) texts.push_back(text(operand));
    release_operands(j);
    return texts;
  }

  /// How many of the copies, from the first, one loop can make: of neighbours, or of one value.
  [[nodiscard]] std::size_t loop_length(std::span<const Copy> copies, bool moves) const {
    const auto [array, index] = place(copies[0].from);
    std::size_t count = 1;
    while (count < copies.size() && copies[count].to == copies[0].to + count &&
           (moves ? array != 0 && place(copies[count].from) == std::pair(array, index + count)
                  : copies[count].from == copies[0].from)) {
      ++count;
    }
    return count;
  }

  void write_copies(char target, std::span<const Copy> copies, bool may_begin_parts) {
    constexpr std::size_t shortest_loop = 8;
    for (std::size_t count = 0; !copies.empty(); copies = copies.subspan(count)) {
      if (may_begin_parts && !has_one_part() && code_.parts.back().size() >= steps_in_part) {
        code_.parts.emplace_back();
      }
      const auto [to, from] = copies[0];
      const std::size_t moving = loop_length(copies, true);
      count = std::max(moving, loop_length(copies, false));
      if (count < shortest_loop) {
        count = 1;
        add_line(fmt::format("{}[{}] = {};", target, to, text(from)));
        continue;
      }
      const auto [array, index] = place(from);
      add_line(fmt::format("for (unsigned long k = 0; k < {}; ++k) {}[{} + k] = {};", count, target,
                           to, moving > 1 ? fmt::format("{}[{} + k]", array, index) : text(from)));
    }
  }

  std::size_t take_slots(std::size_t count) {
    return std::exchange(code_.work_size, code_.work_size + count);
  }

  /// Gives step j its value, checks the guards on it, and writes the outputs that it is.
  void define(std::size_t j, const std::string& value) {
    const Ref step = Ref::step(j);
    if (last_reader_[step] == 0 && !guards_.contains(step) && !prompt_outputs_.contains(step)) {
      return add_line(fmt::format("(void)({});", value));
    }
    if (has_one_part() || last_reader_[step] < end_of_part_) {
      add_line(fmt::format("const double {} = {};", text(step), value));
    } else {
      if (free_slots_.empty()) free_slots_.push_back(code_.work_size++);
      slots_[step] = free_slots_.back();
      free_slots_.pop_back();
      add_line(fmt::format("{} = {};", text(step), value));
    }
    for (auto [at, end] = guards_.equal_range(step); at != end; ++at) check_guard(at->second);
    for (auto [at, end] = prompt_outputs_.equal_range(step); at != end; ++at)
      write_output(at->second);
  }

  void write_output(std::size_t k) {
    add_line(fmt::format("y[{}] = {};", k, text(tape_.outputs[k])));
  }

  void check_guard(std::size_t k) {
    const Guard guard = tape_.guards[k];
    add_line(fmt::format("if ({} {} 0) return {};", text(guard.condition),
                         guard.outcome ? "==" : "!=", k + 1));
  }

  /// The start of the statement that makes call j, up to its last argument.
  std::string begin_call(std::size_t j) {
    const std::string& function = functions_[TapeData::block_index(tape_.steps[j])];
    const std::span<const Ref> refs = tape_.operands(tape_.steps[j]);
    if (refs.size() < fewest_in_array) {
      std::string operands;
      for (const std::string& operand : read_operands(j)) {
        operands += (operands.empty() ? "" : ", ") + operand;
      }
      // The operands go out of scope at once, so that all calls share their stack space.
      return fmt::format("{{ const double in[] = {{{}}}; if ({}(in",
                         operands.empty() ? "0" : operands, function);
    }
    if (refs.size() > staging_size_) staging_ = take_slots(staging_size_ = refs.size());
    std::vector<Copy> copies;
    for (const Ref operand : refs) copies.push_back({staging_ + copies.size(), operand});
    write_copies('w', copies, false);
    release_operands(j);
    return fmt::format("{{ if ({}(w + {}", function, staging_);
  }

  void write_call(std::size_t j) {
    const std::size_t results = tape_.block(tape_.steps[j]).result_count();
    const std::string call = begin_call(j);
    if (results < fewest_in_array) {
      add_line(fmt::format("double out{}[{}];", j, results));
      add_line(fmt::format("{}, 0, out{})) return 1; }}", call, j));
      for (std::size_t k = 0; k < results; ++k) define(j + 1 + k, fmt::format("out{}[{}]", j, k));
      return;
    }
    const std::size_t first = take_slots(results);
    add_line(fmt::format("{}, 0, w + {})) return 1; }}", call, first));
    for (std::size_t k = 0; k < results; ++k) {
      const Ref result = Ref::step(j + 1 + k);
      slots_[result] = first + k;
      for (auto [at, end] = guards_.equal_range(result); at != end; ++at) check_guard(at->second);
    }
  }

  const TapeData& tape_;
  const std::string& prefix_;
  const std::vector<std::string>& functions_;
  PerRef<std::size_t> last_reader_;  // For a step, 0 means that there is none.
  PerRef<std::size_t> slots_;
  std::vector<std::size_t> free_slots_;
  std::multimap<Ref, std::size_t> guards_;
  std::multimap<Ref, std::size_t> prompt_outputs_;  // written as soon as they are known
  std::vector<std::size_t> late_outputs_;
  std::size_t end_of_part_ = 0;
  std::size_t staging_ = 0;  // where the operands of large calls go in the work array
  std::size_t staging_size_ = 0;
  CStatements code_;
};

}  // namespace

CStatements c_statements(const TapeData& tape, const std::string& prefix,
                         const std::vector<std::string>& functions) {
  return StatementWriter(tape, prefix, functions).write();
}

}  // namespace costate::detail
