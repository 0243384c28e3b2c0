#include "costate/nlp/solvers.hpp"

#include <fmt/format.h>

#include <array>

#include "nlp/built_in.hpp"

namespace costate {
namespace {

struct Listing {
  std::string_view name;
  std::string_view summary;
  std::shared_ptr<const Solver> solver;
};

const std::array<Listing, 7>& listings() {
  using detail::NloptMethod;
  static const std::array<Listing, 7> all{{
      {"auto", "interior-point, then levenberg-marquardt for a fit, and ipopt on failure",
       detail::make_automatic()},
      {"interior-point", "sparse primal-dual method with exact second derivatives",
       std::make_shared<InteriorPoint>()},
      {"levenberg-marquardt", "for sums of squares without constraints",
       detail::make_levenberg_marquardt()},
      {"ipopt", "Ipopt's interior-point method", detail::make_ipopt()},
      {"nlopt-lbfgs", "NLopt's limited-memory BFGS, for bounds only",
       make_nlopt(NloptMethod::lbfgs)},
      {"nlopt-slsqp", "NLopt's dense sequential quadratic programming",
       make_nlopt(NloptMethod::slsqp)},
      {"nlopt-mma", "NLopt's method of moving asymptotes, for inequalities",
       make_nlopt(NloptMethod::mma)},
  }};
  return all;
}

}  // namespace

std::vector<SolverInfo> nlp_solvers() {
  std::vector<SolverInfo> infos;
  for (const auto& [name, summary, solver] : listings()) {
    infos.push_back({std::string(name), std::string(summary), solver != nullptr});
  }
  return infos;
}

std::shared_ptr<const Solver> nlp_solver(std::string_view name) {
  std::string known;
  for (const Listing& listing : listings()) {
    if (listing.name == name && listing.solver) return listing.solver;
    if (listing.name == name) {
      throw Error(fmt::format("the solver {} needs a library that this build lacks", name));
    }
    known += fmt::format("{}{}", known.empty() ? "" : ", ", listing.name);
  }
  throw Error(fmt::format("there is no solver named '{}': there are {}", name, known));
}

}  // namespace costate
