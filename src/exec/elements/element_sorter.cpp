#include "exec/elements/element_sorter.hpp"

#include <bit>

#include "tape/hash.hpp"

namespace costate::detail {

std::optional<std::uint32_t> ElementSorter::add(std::size_t element) {
  constexpr std::size_t longest_element = 4096;
  steps_ = sum_.steps_of(element);
  if (steps_.size() > longest_element) return std::nullopt;
  write_code(sum_.summands_of(element));
  if (kinds.empty() || kinds[latest_].code != code_) find_kind();
  LikeElements& kind = kinds[latest_];
  kind.readings.insert(kind.readings.end(), readings_.begin(), readings_.end());
  ++kind.count;
  return latest_;
}

Ref ElementSorter::local(Ref ref) {
  if (ref.is(Source::step)) {
    const Index number = local_numbers_[ref.index()];
    if (number < steps_.size() && steps_[number] == ref.index()) return Ref::step(number);
  }
  readings_.push_back(ref);
  code_.sources.push_back(ref.source());
  return Ref::input(readings_.size() - 1);
}

Ref ElementSorter::write(Op op, Ref a, Ref b, Ref c) {
  code_.steps.push_back({op, {a, b, c}});
  return Ref::step(code_.steps.size() - 1);
}

void ElementSorter::write_summand(const Summand& summand) {
  const Ref x = local(summand.value);
  const bool is_added = summand.role == Summand::Role::added;
  if (summand.role == Summand::Role::guard) {
    (tape_.guards[summand.guard].outcome ? code_.held : code_.failed).push_back(x);
  } else if (const std::optional<Ref> before = code_.value) {
    code_.value = write(is_added ? Op::add : Op::subtract, *before, x, *before);
  } else {
    code_.value = is_added ? x : write(Op::negate, x, x, x);
  }
}

void ElementSorter::write_code(std::span<const Summand> summands) {
  code_.steps.clear();
  code_.sources.clear();
  code_.held.clear();
  code_.failed.clear();
  code_.value.reset();
  readings_.clear();
  for (const Index j : steps_) {
    const std::span<const Ref> operands = tape_.operands(tape_.steps[j]);
    const Ref a = local(operands[0]);
    const Ref b = operands.size() > 1 ? local(operands[1]) : a;
    const Ref c = operands.size() > 2 ? local(operands[2]) : a;
    local_numbers_[j] = write(tape_.steps[j].op, a, b, c).index();
  }
  for (const Summand& summand : summands) write_summand(summand);
}

void ElementSorter::find_kind() {
  std::uint64_t hash = code_.held.size();
  for (const Step& step : code_.steps) {
    const auto [a, b, c] = std::bit_cast<std::array<std::uint32_t, 3>>(step.operands);
    hash = mix(hash + static_cast<std::uint64_t>(step.op), std::uint64_t{a} << 32 | b);
  }
  for (const Source source : code_.sources) hash = mix(hash, static_cast<std::uint64_t>(source));
  const auto next = static_cast<std::uint32_t>(kinds.size());
  latest_ =
      numbers_.find_or_insert(hash, next, [&](std::uint32_t k) { return kinds[k].code == code_; });
  if (latest_ == next) kinds.push_back({code_});
}

}  // namespace costate::detail
