#if COSTATE_HAS_ASL

#include "ampl_model.hpp"

#include <string>

#include "costate/error.hpp"

// Last, as it defines many common words as macros. They read a variable named `asl`.
#include <asl.h>

namespace costate::bench {

AmplModel::AmplModel(const std::filesystem::path& path, Reader reader)
    : model_(ASL_alloc(reader == Reader::first_order ? ASL_read_fg : ASL_read_pfgh)) {
  ASL* const asl = model_;
  const std::string name = path.string();
  FILE* const file = jac0dim(name.c_str(), static_cast<ftnlen>(name.size()));
  const int failure = reader == Reader::first_order
                          ? fg_read(file, ASL_return_read_err)
                          : pfgh_read(file, ASL_return_read_err | ASL_findgroups);
  if (failure != 0) {
    ASL_free(&model_);
    throw Error("the AMPL Solver Library cannot read " + name);
  }
  if (reader == Reader::second_order) {
    // All objectives, with their weights, with multipliers, and the upper triangle only.
    hessian_size_ = static_cast<std::size_t>(sphsetup(-1, 1, 1, 1));
  }
}

AmplModel::~AmplModel() { ASL_free(&model_); }

std::size_t AmplModel::jacobian_size() const {
  const ASL* const asl = model_;
  return static_cast<std::size_t>(nzc);
}

void AmplModel::values(std::span<double> x, std::span<double> y) {
  ASL* const asl = model_;
  y[0] = objval(0, x.data(), nullptr);
  conval(x.data(), y.data() + 1, nullptr);
}

void AmplModel::gradient(std::span<double> x, std::span<double> entries) {
  ASL* const asl = model_;
  objgrd(0, x.data(), entries.data(), nullptr);
}

void AmplModel::jacobian(std::span<double> x, std::span<double> entries) {
  ASL* const asl = model_;
  jacval(x.data(), entries.data(), nullptr);
}

void AmplModel::hessian(std::span<double> weights, std::span<double> entries) {
  ASL* const asl = model_;
  sphes(entries.data(), -1, weights.data(), weights.data() + 1);
}

}  // namespace costate::bench

#endif
