#include "exec/elements/outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "exec/elements/element_kind.hpp"
#include "tape/available_memory.hpp"

namespace costate::detail {
namespace {

/// Unread inputs and parameters are operands too, up to so many in a row. Then the operands are in
/// one piece where they stand, and a grid keeps its strides.
constexpr std::size_t longest_gap = 64;

void fill_short_gaps(std::span<Index> is_read) {
  const auto is_set = [](Index mark) { return mark != 0; };
  for (auto at = is_read.begin(); at != is_read.end();) {
    const auto next = std::find_if(at, is_read.end(), is_set);
    if (static_cast<std::size_t>(next - at) <= longest_gap) std::fill(at, next, 1);
    at = std::find(next, is_read.end(), 0);
  }
}

class Outliner {
 public:
  explicit Outliner(const TapeData& tape)
      : tape_(tape),
        outer_{.start = tape.start,
               .parameters = tape.parameters,
               .blocks = tape.blocks,
               .names = tape.names},
        new_steps_(tape.steps.size()) {}

  TapeData run(const Separation& separation) && {
    auto sum = separation.sums.begin();
    for (Index j = 0; j < tape_.steps.size(); ++j) {
      if (sum != separation.sums.end() && sum->top == j) {
        new_steps_[j] = write_sum(*sum++);
      } else if (!separation.is_step_gone[j]) {
        new_steps_[j] = copy_step(j);
      }
    }
    outer_.outputs = moved(tape_.outputs);
    for (std::size_t k = 0; k < tape_.guards.size(); ++k) {
      if (!separation.is_guard_taken[k])
        outer_.guards.push_back({moved(tape_.guards[k].condition), tape_.guards[k].outcome});
    }
    return std::move(outer_);
  }

 private:
  Ref moved(Ref ref) {
    if (ref.is(Source::constant)) return outer_.add_constant(tape_.constants[ref.index()]);
    return ref.is(Source::step) ? new_steps_[ref.index()] : ref;
  }

  std::vector<Ref> moved(std::span<const Ref> refs) {
    std::vector<Ref> all(refs.size());
    std::ranges::transform(refs, all.begin(), [&](Ref ref) { return moved(ref); });
    return all;
  }

  Ref copy_step(Index j) {
    const Step& step = tape_.steps[j];
    if (step.op == Op::call) {
      const Ref first = outer_.add_call(TapeData::block_index(step), moved(tape_.operands(step)));
      return Ref::step(first.index() - 1);
    }
    if (step.op == Op::result) {
      const Ref call = step.operands[0];
      return Ref::step(moved(call).index() + (j - call.index()));
    }
    std::array<Ref, 3> operands;
    const std::span<const Ref> own = tape_.operands(step);
    std::ranges::transform(own, operands.begin(), [&](Ref ref) { return moved(ref); });
    return outer_.add_step(step.op, std::span(operands).first(own.size()));
  }

  /// Writes the call, and returns its first result.
  Ref write_call(const SeparableSum& sum) {
    SumOperands operands{.numbers = PerRef<Index>(tape_)};
    for (const LikeElements& kind : sum.kinds) {
      for (const Ref ref : kind.readings) operands.numbers[ref] = 1;
    }
    ElementSum::Parts parts{};
    for (const Source source : {Source::step, Source::input, Source::parameter}) {
      const std::span<Index> marks = operands.numbers.of(source);
      if (source != Source::step) fill_short_gaps(marks);
      for (std::size_t k = 0; k < marks.size(); ++k) {
        if (marks[k] == 0) continue;
        marks[k] = static_cast<Index>(operands.all.size());
        operands.all.emplace_back(source, k);
        ++parts[static_cast<std::size_t>(source)];
      }
    }
    const std::size_t before_copies = operands.all.size();
    std::vector<ElementKind> kinds;
    kinds.reserve(sum.kinds.size());
    for (const LikeElements& kind : sum.kinds)
      kinds.push_back(make_element_kind(tape_, kind, operands));
    parts[ElementSum::copied_part] = operands.all.size() - before_copies;
    outer_.blocks.push_back(std::make_shared<const ElementSum>(
        fmt::format("the terms of x{}", sum.top + 1), parts, std::move(kinds)));
    return outer_.add_call(static_cast<Index>(outer_.blocks.size() - 1), moved(operands.all));
  }

  Ref write_sum(const SeparableSum& sum) {
    const Index results = write_call(sum).index();
    const auto has_guards = [](const LikeElements& kind) {
      return !kind.code.held.empty() || !kind.code.failed.empty();
    };
    if (std::ranges::any_of(sum.kinds, has_guards))
      outer_.guards.push_back({Ref::step(results + ElementSum::failed_guards), false});
    Ref total = Ref::step(results + ElementSum::value);
    for (const auto [term, negated] : sum.other_terms)
      total = outer_.add_step(negated ? Op::subtract : Op::add, std::array{total, moved(term)});
    return total;
  }

  const TapeData& tape_;
  TapeData outer_;
  ScratchVector<Ref> new_steps_;
};

}  // namespace

std::optional<TapeData> outline_sums(const TapeData& tape, std::size_t lanes) {
  constexpr std::size_t bytes_per_step = 32;
  require_memory(bytes_per_step * tape.steps.size());
  const Separation separation = find_separable_sums(tape, lanes);
  if (separation.sums.empty()) return std::nullopt;
  return Outliner(tape).run(separation);
}

}  // namespace costate::detail
