#pragma once

#include <stdexcept>

namespace costate {

/// Misuse or bad input. The message names the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A comparison that steered the recorded function comes out differently at this point, so the
/// tape does not describe the function here.
class BranchChanged : public Error {
 public:
  using Error::Error;
};

}  // namespace costate
