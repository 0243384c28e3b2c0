#include "exec/elements/element_sum.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "tape/evaluator.hpp"
#include "tape/invariant.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

std::size_t sum_of(ElementSum::Parts parts) { return std::reduce(parts.begin(), parts.end()); }

/// One element after another. It serves where native code has failed, or has given a NaN.
class ElementRunner final : public BlockRunner {
 public:
  explicit ElementRunner(const ElementSum& sum) : sum_(sum), inputs_(sum.widest_body()) {
    for (const ElementKind& kind : sum.kinds()) evaluators_.emplace_back(kind.body);
  }

  void run(std::span<const double> operands, std::span<double> results) override {
    std::ranges::fill(results, 0.0);
    const auto run_body = [&](std::size_t kind, std::span<const double> inputs,
                              std::span<const double> data) -> const PerRef<double>& {
      evaluators_[kind].run(inputs, data, {});
      return evaluators_[kind].values();
    };
    sum_.add_elements<double>(operands, results, inputs_, run_body);
  }

 private:
  const ElementSum& sum_;
  std::vector<double> inputs_;
  std::vector<Evaluator> evaluators_;
};

}  // namespace

ElementSum::ElementSum(std::string name, Parts parts, std::vector<ElementKind> kinds)
    : Block(std::move(name), sum_of(parts), first_partial + sum_of(parts)),
      parts_(parts),
      kinds_(std::move(kinds)) {}

std::size_t ElementSum::widest_body() const {
  std::size_t widest = 0;
  for (const ElementKind& kind : kinds_) widest = std::max(widest, kind.body.start.size());
  return widest;
}

std::unique_ptr<BlockRunner> ElementSum::runner(const CompileOptions&) const {
  return std::make_unique<ElementRunner>(*this);
}

std::vector<Var> ElementSum::pull_back(std::span<const Var>, std::span<const Var> results,
                                       std::span<const Var> costates, const Mask& wanted) const {
  COSTATE_CHECK(std::ranges::all_of(costates.subspan(first_partial), is_zero));
  std::vector<Var> terms(operand_count());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (wanted[k] != 0) terms[k] = math::scale(costates[value], results[first_partial + k]);
  }
  return terms;
}

std::vector<Var> ElementSum::push_forward(std::span<const Var>, std::span<const Var>,
                                          std::span<const Var>) const {
  throw std::logic_error("a fault in costate itself: a sum of elements has left its Gradient");
}

void ElementSum::count(Tally& tally, std::size_t times) const {
  for (const auto& [body, table] : kinds_) tally.add(body, times * table->count);
}

}  // namespace costate::detail
