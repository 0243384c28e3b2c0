#include "costate/steps/user_function.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "steps/numeric_block.hpp"

namespace costate {
namespace detail {
namespace {

class UserRunner final : public BlockRunner {
 public:
  explicit UserRunner(std::shared_ptr<const UserDefinition::Callback> callback)
      : callback_(std::move(callback)) {}

  void run(std::span<const double> operands, std::span<double> results) override {
    std::ranges::fill(results, 0);
    (*callback_)(operands, results);
  }

 private:
  std::shared_ptr<const UserDefinition::Callback> callback_;
};

/// The user's value (order 0), or the first or second derivatives.
class UserBlock final : public NumericBlock {
 public:
  UserBlock(const std::shared_ptr<const UserDefinition>& user, std::size_t order,
            std::size_t result_count)
      : NumericBlock(user->name + std::string(order, '\''), user->input_count, result_count),
        user_(user),
        order_(order) {
    if (order == 0 || (order == 1 && user->hessians)) {
      derivative_ = std::make_shared<UserBlock>(user, order + 1, result_count * user->input_count);
    }
  }

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions&) const override {
    const std::array callbacks{&user_->value, &user_->jacobian, &user_->hessians};
    return std::make_unique<UserRunner>(
        std::shared_ptr<const UserDefinition::Callback>(user_, callbacks[order_]));
  }

  void count(Tally& tally, std::size_t) const override {
    tally.caveats.insert(fmt::format(
        "'{}' is the user's own code: neither it nor its derivative is counted", user_->name));
  }

 private:
  [[nodiscard]] std::shared_ptr<const NumericBlock> derivative() const override {
    if (derivative_) return derivative_;
    throw Error(fmt::format(
        "the user function '{}' has no {}", user_->name,
        order_ == 1 ? "second derivatives: give it `hessians`" : "derivatives beyond the second"));
  }

  std::shared_ptr<const UserDefinition> user_;
  std::size_t order_;
  std::shared_ptr<const UserBlock> derivative_;
};

}  // namespace
}  // namespace detail

UserFunction::UserFunction(UserDefinition definition) {
  if (!definition.value || !definition.jacobian) {
    throw Error(
        fmt::format("the user function '{}' needs both `value` and `jacobian`", definition.name));
  }
  if (definition.input_count == 0 || definition.output_count == 0) {
    throw Error(fmt::format("the user function '{}' needs at least one input and one output",
                            definition.name));
  }
  const auto user = std::make_shared<const UserDefinition>(std::move(definition));
  block_ = std::make_shared<detail::UserBlock>(user, 0, user->output_count);
}

std::vector<Var> UserFunction::operator()(View<const Var> inputs) const {
  return detail::call_block(block_, inputs);
}

}  // namespace costate
