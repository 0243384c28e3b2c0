#include "exec/indicator_data.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "derive/adjoint.hpp"
#include "derive/simplify.hpp"
#include "exec/compile.hpp"

namespace costate::detail {
namespace {

/// Fewer trips make no loop worth keeping.
constexpr std::size_t fewest_products = 64;
/// The most products of one statement that one trip of a loop is taken to have.
constexpr std::size_t longest_period = 256;
/// Kept products that may not end up in vectors must be at most one step in so many.
constexpr std::size_t steps_per_kept_product = 8;

enum class Factor : std::uint8_t { other, zero, one, minus_one };

Factor classify(double value) {
  if (value == 0) return Factor::zero;
  if (std::abs(value) != 1) return Factor::other;
  return value > 0 ? Factor::one : Factor::minus_one;
}

/// The products with a constant that seem to come from one statement of the source.
struct ProductSite {
  std::vector<Factor> factors;
  std::vector<Index> indicators;  ///< The steps whose factor is not `other`.
  bool reads_steps = false;

  /// The constants of the code come round with each trip, and data does not. The first and last
  /// trips are left out, since they are often special.
  [[nodiscard]] bool has_data() const {
    const auto middle = std::span(factors).subspan(factors.size() / 4, factors.size() / 2);
    for (std::size_t period = 1; period <= std::min(longest_period, middle.size() / 2); ++period) {
      if (std::ranges::equal(middle.subspan(period), middle.first(middle.size() - period)))
        return false;
    }
    return true;
  }
};

/// The steps to keep: those of data, where keeping them cannot cost much. Products of inputs are
/// independent, and so sure to run in vectors. Others may be the zeros of a sparse matrix inside a
/// recurrence, which are better simplified if they are much of the work.
std::vector<Index> find_indicators(const TapeData& tape, const CompileOptions& options) {
  if (native_lanes(options) == 1) return {};
  // A statement is known by what its product reads, and by the operation that follows.
  std::map<std::pair<int, Op>, ProductSite> sites;
  for (Index j = 0; j + 1 < tape.steps.size(); ++j) {
    const auto& [a, b, c] = tape.steps[j].operands;
    if (tape.steps[j].op != Op::multiply || a.is(Source::constant) == b.is(Source::constant))
      continue;
    const auto [constant, value] = a.is(Source::constant) ? std::pair(a, b) : std::pair(b, a);
    const int origin = value.is(Source::step) ? static_cast<int>(tape.steps[value.index()].op) : -1;
    ProductSite& site = sites[{origin, tape.steps[j + 1].op}];
    site.reads_steps = value.is(Source::step);
    if (site.factors.emplace_back(classify(tape.constants[constant.index()])) != Factor::other)
      site.indicators.push_back(j);
  }
  std::vector<Index> kept;
  for (const auto& [key, site] : sites) {
    const bool is_cheap =
        !site.reads_steps || steps_per_kept_product * site.indicators.size() <= tape.steps.size();
    if (is_cheap && site.factors.size() >= fewest_products && site.has_data())
      kept.insert(kept.end(), site.indicators.begin(), site.indicators.end());
  }
  return kept;
}

/// Each indicator becomes a further parameter, of which the simplifier can assume nothing.
TapeData hide_indicators(const TapeData& tape, std::span<const Index> products) {
  TapeData hidden = tape.copy();
  hidden.names.parameters.clear();
  for (const Index j : products) {
    auto& [a, b, c] = hidden.steps[j].operands;
    Ref& factor = a.is(Source::constant) ? a : b;
    hidden.parameters.push_back(tape.constants[factor.index()]);
    factor = Ref::parameter(hidden.parameters.size() - 1);
    c = a;
  }
  return hidden;
}

/// The parameters beyond those of `original` become constants again.
TapeData restore_indicators(TapeData tape, const TapeData& original) {
  const std::size_t kept = original.parameters.size();
  const std::size_t first_constant = tape.constants.size();
  const auto restore = [&](Ref& x) {
    if (x.is(Source::parameter) && x.index() >= kept)
      x = Ref(Source::constant, first_constant + x.index() - kept);
  };
  for (Step& step : tape.steps) std::ranges::for_each(step.operands, restore);
  std::ranges::for_each(tape.call_operands, restore);
  std::ranges::for_each(tape.outputs, restore);
  for (const double value : std::span(tape.parameters).subspan(kept)) tape.add_constant(value);
  tape.parameters = original.parameters;
  tape.names.parameters = original.names.parameters;
  return tape;
}

}  // namespace

TapeData simplify_for(const TapeData& tape, const CompileOptions& options) {
  const std::vector<Index> products = find_indicators(tape, options);
  if (products.empty()) return simplify(tape);
  return restore_indicators(simplify_in_place(hide_indicators(tape, products)), tape);
}

TapeData adjoint_for(const TapeData& tape, const CompileOptions& options) {
  const std::vector<Index> products = find_indicators(tape, options);
  if (products.empty()) return adjoint_of_simple(simplify(tape));
  return restore_indicators(adjoint_of_simple(simplify_in_place(hide_indicators(tape, products))),
                            tape);
}

Tape derivative_for(const Tape& tape, const CompileOptions& options,
                    Tape (*derivative)(const Tape&)) {
  const std::vector<Index> products = find_indicators(tape.data(), options);
  if (products.empty()) return derivative(tape);
  const Tape hidden = derivative(Tape(hide_indicators(tape.data(), products)));
  return Tape(restore_indicators(hidden.data().copy(), tape.data()));
}

}  // namespace costate::detail
