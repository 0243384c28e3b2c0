#if COSTATE_HAS_SACADO
#define TRILINOS_NO_CONFIG_H  // Debian's configuration asks for Kokkos, which is not needed here.
#define HAVE_SACADO_CXX11
#include <Sacado_trad.hpp>
#endif

#include "bench/workloads/catalogue.hpp"

namespace costate::workloads {

#if COSTATE_HAS_SACADO
namespace {

/// Sacado's scalar cannot be assigned from a constant one, as `std::array` needs.
struct Active : Sacado::Rad::ADvar<double> {
  using ADvar::ADvar;
  Active() = default;
  // NOLINTNEXTLINE(bugprone-copy-constructor-init): the base's would record a step
  Active(const Active& other) : ADvar() { cv = other.cv; }
  Active& operator=(const Active& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    cv = other.cv;
    return *this;
  }
};

}  // namespace
#endif

/// Sacado's reverse mode records on every call.
PeerGradient sacado_gradient([[maybe_unused]] std::string_view name) {
  PeerGradient peer;
#if COSTATE_HAS_SACADO
  visit_standard(name, false, [&](const auto& workload) {
    peer = [workload](const double* point, double* gradient) {
      const std::vector<Active> u(point, point + workload.n);
      const Active result = 1.0 * workload(u.data());  // It differentiates what was computed last.
      Active::Gradcomp();
      for (int i = 0; i < workload.n; ++i) gradient[i] = u[i].adj();
      return result.val();
    };
  });
#endif
  return peer;
}

}  // namespace costate::workloads
