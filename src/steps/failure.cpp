#include "steps/failure.hpp"

#include "costate/steps/implicit.hpp"

namespace costate::detail {

CaughtError CaughtError::of(const std::exception_ptr& exception) {
  try {
    std::rethrow_exception(exception);
  } catch (const BranchChanged& error) {
    return {Kind::branch_changed, error.what()};
  } catch (const ImplicitStepFailed& error) {
    return {Kind::implicit_step_failed, error.what()};
  } catch (const std::exception& error) {
    return {Kind::error, error.what()};
  } catch (...) {
    return {Kind::error, "an exception of an unknown type"};
  }
}

void CaughtError::raise() const {
  if (kind == Kind::branch_changed) throw BranchChanged(message);
  if (kind == Kind::implicit_step_failed) throw ImplicitStepFailed(message);
  throw Error(message);
}

}  // namespace costate::detail
