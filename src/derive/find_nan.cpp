// A NaN is followed back from where it shows, so that one on a side that `select` did not take is
// never blamed.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "costate/derive/sweep.hpp"
#include "derive/sweep_values.hpp"
#include "tape/block.hpp"
#include "tape/formula.hpp"
#include "tape/rules.hpp"

namespace costate {
namespace {

class NanSearch {
 public:
  NanSearch(const Tape& tape, const Sweep& sweep)
      : tape_(tape), sweep_(sweep), values_(detail::values_of(tape.data(), sweep)) {}

  [[nodiscard]] NanOrigin in_value(Ref where) const {
    while (where.is(Source::step)) {
      const std::size_t j = owner(where.index());
      const std::span<const Ref> operands = operands_used(j);
      const auto from =
          std::ranges::find_if(operands, [&](Ref x) { return std::isnan(values_[x]); });
      if (from == operands.end()) return blame(j, false, tape_.formula(j) + " is not a number");
      where = *from;
    }
    const std::string what = where.is(Source::constant) ? "a constant in the function"
                                                        : detail::operand_text(tape_.data(), where);
    return {.where = where, .message = what + " is not a number"};
  }

  [[nodiscard]] NanOrigin in_costate(Ref where) const {
    const ConjugateSets sets(tape_);
    while (true) {
      const std::span<const Index> readers = where.is(Source::step)
                                                 ? sets.readers_of_step(where.index())
                                                 : sets.readers_of_input(where.index());
      const std::string name = detail::operand_text(tape_.data(), where);
      const std::optional<Index> j = find_sender(readers, where);
      if (!j) {
        return {.where = where,
                .in_derivative = true,
                .message = "the derivative with respect to " + name +
                           " is not a number: it sums infinite terms of both signs"};
      }
      const std::optional<Ref> further = nan_costate(*j);
      if (!further) {
        return blame(*j, true,
                     fmt::format("the derivative of {} with respect to {} is not a number",
                                 tape_.formula(*j), name));
      }
      where = *further;
    }
  }

 private:
  /// The call, for one of its results.
  [[nodiscard]] std::size_t owner(std::size_t j) const {
    return tape_.operation(j) == Op::result ? tape_.operands(j)[0].index() : j;
  }

  [[nodiscard]] std::span<const Ref> operands_used(std::size_t j) const {
    const std::span<const Ref> operands = tape_.operands(j);
    if (tape_.operation(j) != Op::select) return operands;
    return operands.subspan(detail::math::holds(values_[operands[0]]) ? 1 : 2, 1);
  }

  /// The value of step j, or the one among its results, whose costate is NaN.
  [[nodiscard]] std::optional<Ref> nan_costate(std::size_t j) const {
    const bool is_call = tape_.operation(j) == Op::call;
    const std::size_t results =
        is_call ? tape_.data().block(tape_.data().steps[j]).result_count() : 0;
    for (std::size_t k = j; k <= j + results; ++k) {
      if (std::isnan(sweep_.costates[k])) return Ref::step(k);
    }
    return std::nullopt;
  }

  /// The reader that sent NaN to the costate of `operand`. A call is suspected if no other did.
  [[nodiscard]] std::optional<Index> find_sender(std::span<const Index> readers,
                                                 Ref operand) const {
    std::optional<Index> suspect;
    for (const Index j : readers) {
      if (tape_.operation(j) == Op::call) {
        if (!suspect || nan_costate(j)) suspect = j;
        continue;
      }
      const std::span<const Ref> operands = tape_.operands(j);
      const auto step = detail::step_values(tape_.data(), values_, j);
      for (std::size_t k = 0; k < operands.size(); ++k) {
        const double sent = detail::chain(tape_.operation(j), k, step, sweep_.costates[j]);
        if (operands[k] == operand && std::isnan(sent)) return j;
      }
    }
    return suspect;
  }

  [[nodiscard]] NanOrigin blame(std::size_t j, bool in_derivative, std::string message) const {
    constexpr std::size_t most_shown = 8;
    NanOrigin origin{Ref::step(j), in_derivative, {}, std::move(message)};
    std::size_t shown = 0;
    for (const Ref operand : tape_.operands(j)) {
      origin.operands.push_back(values_[operand]);
      if (operand.is(Source::constant) || shown == most_shown) continue;
      origin.message += fmt::format("{} {} = {}", shown++ == 0 ? " at" : ",",
                                    detail::operand_text(tape_.data(), operand), values_[operand]);
    }
    return origin;
  }

  const Tape& tape_;
  const Sweep& sweep_;
  detail::BySource<const double> values_;
};

}  // namespace

std::optional<NanOrigin> find_nan(const Tape& tape, const Sweep& sweep) {
  const auto values = detail::values_of(tape.data(), sweep);
  for (const Ref output : tape.outputs()) {
    if (std::isnan(values[output])) return NanSearch(tape, sweep).in_value(output);
  }
  for (std::size_t i = 0; i < tape.input_count(); ++i) {
    if (std::isnan(sweep.gradient[i])) return NanSearch(tape, sweep).in_costate(Ref::input(i));
  }
  return std::nullopt;
}

}  // namespace costate
