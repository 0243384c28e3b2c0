#include "costate/derive/kinks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "derive/ties/moved_evaluator.hpp"
#include "derive/ties/ties.hpp"
#include "tape/evaluator.hpp"
#include "tape/formula.hpp"

namespace costate {
namespace detail {
namespace {

/// What a value's readers would notice. Behind a condition or a `floor`, only a jump shows.
enum class Notice : std::uint8_t { nothing, jumps, kinks };

/// Follows the outputs and guards back, along the sides that were taken.
class KinkSearch {
 public:
  KinkSearch(const TapeData& tape, std::vector<Series> inputs, std::span<const double> parameters)
      : tape_(tape),
        inputs_(std::move(inputs)),
        parameters_(parameters),
        plain_(tape),
        varies_(find_varying(tape)),
        noticed_(tape) {
    std::vector<double> point(inputs_.size());
    std::ranges::transform(inputs_, point.begin(), &Series::limit);
    try {
      plain_.run(point, parameters);
    } catch (const BranchChanged& change) {
      try {
        moved().check_guards();  // The tape may have been recorded at the moved point.
      } catch (const BranchChanged&) {
        throw change;  // NOLINT(misc-throw-by-value-catch-by-reference)
      }
    }
  }

  /// From the last step to the first.
  std::vector<Kink> run(std::span<const Notice> of_outputs) {
    for (std::size_t k = 0; k < of_outputs.size(); ++k) notice(tape_.outputs[k], of_outputs[k]);
    for (const Guard guard : tape_.guards) notice(guard.condition, Notice::jumps);
    for (std::size_t j = tape_.steps.size(); j-- > 0;) {
      const Notice level = noticed_[Ref::step(j)];
      const Step& step = tape_.steps[j];
      if (level == Notice::nothing) continue;
      if (step.op == Op::result) notice(step.operands[0], level);
      if (step.op == Op::call) visit_call(j);
      if (is_elementary(step.op)) visit_elementary(j, level);
    }
    return std::move(kinks_);
  }

 private:
  /// It is slow, and most points have no tie that needs it.
  const MovedEvaluator& moved() {
    if (!moved_) moved_.emplace(tape_, inputs_, parameters_);
    return *moved_;
  }

  void notice(Ref ref, Notice level) { noticed_[ref] = std::max(noticed_[ref], level); }

  /// Whether a move leaves the tie. Two sides that are both 0 all around have no kink between them.
  bool leaves_tie(const Step& step) {
    const auto [a, b, c] = step.operands;
    if (varies_[a] == 0 && varies_[b] == 0) return false;
    if (is_condition(step.op) || step.op == Op::min || step.op == Op::max) {
      return a != b && (moved()[a] - moved()[b]).sign() != 0;
    }
    return std::ranges::any_of(moved()[tape_.operands(step)],
                               [](const Series& x) { return (x - x.real_part()).sign() != 0; });
  }

  void visit_elementary(std::size_t j, Notice level) {
    const Step& step = tape_.steps[j];
    const auto [a, b, c, y] = step_values(tape_, plain_.values(), j);
    const bool is_level = is_piecewise_constant(step.op);
    const bool can_jump = is_level || step.op == Op::fmod || step.op == Op::remainder ||
                          step.op == Op::copysign || step.op == Op::atan2;
    if ((level == Notice::kinks || can_jump) && is_on_kink(step.op, {a, b, c, y}) &&
        leaves_tie(step)) {
      report(j, is_condition(step.op) ? "compares values that are equal here but not nearby"
                                      : "is exactly on a kink or a jump");
    }
    if (step.op == Op::select) {
      notice(step.operands[0], Notice::jumps);
      notice(step.operands[math::holds(a) ? 1 : 2], level);
    } else if ((step.op == Op::min || step.op == Op::max) && a != b) {
      notice(step.operands[y == a ? 0 : 1], level);
    } else if (step.op != Op::frozen) {
      for (const Ref operand : tape_.operands(step))
        notice(operand, is_level ? Notice::jumps : level);
    }
  }

  void visit_call(std::size_t j) {
    const Block& block = tape_.block(tape_.steps[j]);
    const std::span<const Ref> operands = tape_.operands(tape_.steps[j]);
    for (const Ref operand : operands) notice(operand, noticed_[Ref::step(j)]);
    if (varies_[Ref::step(j)] == 0) return;
    const std::vector<double> values = plain_.values().at(operands);
    if (block.body() == nullptr) {
      if (block.is_at_kink(values)) report(j, "is exactly on a kink");
      return;
    }
    const auto of_results = noticed_.of(Source::step).subspan(j + 1, block.result_count());
    // Moving every operand finds all that the true move would, at a small part of its cost.
    if (KinkSearch(*block.body(), moved_point(values), {}).run(of_results).empty()) return;
    for (const Kink& inner : KinkSearch(*block.body(), moved()[operands], {}).run(of_results)) {
      kinks_.push_back({j, fmt::format("inside {}: {}", formula(tape_, j), inner.message)});
    }
  }

  void report(std::size_t j, std::string_view what) {
    std::string message = fmt::format("{} {}", formula(tape_, j), what);
    const char* separator = ", at";
    for (const Ref operand : tape_.operands(tape_.steps[j])) {
      if (operand.is(Source::constant)) continue;
      message += fmt::format("{} {} = {}", separator, operand_text(tape_, operand),
                             plain_.values()[operand]);
      separator = ",";
    }
    kinks_.push_back({j, std::move(message)});
  }

  const TapeData& tape_;
  std::vector<Series> inputs_;
  std::span<const double> parameters_;
  Evaluator plain_;
  std::optional<MovedEvaluator> moved_;
  PerRef<std::uint8_t> varies_;
  PerRef<Notice> noticed_;
  std::vector<Kink> kinks_;
};

}  // namespace

std::string describe_kinks(std::span<const Kink> kinks) {
  constexpr std::size_t most_named = 3;
  std::string text = "the derivatives may be those of one side only";
  for (std::size_t k = 0; k < std::min(kinks.size(), most_named); ++k)
    text += (k == 0 ? ": " : "; ") + kinks[k].message;
  return kinks.size() > most_named ? text + fmt::format("; and {} more", kinks.size() - most_named)
                                   : text;
}

}  // namespace detail

std::vector<Kink> find_kinks(const Tape& tape, ConstVectorView inputs, ConstVectorView parameters) {
  if (parameters.empty()) parameters = tape.parameters();
  const std::vector of_outputs(tape.output_count(), detail::Notice::kinks);
  std::vector<Kink> kinks =
      detail::KinkSearch(tape.data(), detail::moved_point(inputs), parameters).run(of_outputs);
  std::ranges::reverse(kinks);
  return kinks;
}

}  // namespace costate
