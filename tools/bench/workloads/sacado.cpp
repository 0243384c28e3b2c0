#if COSTATE_HAS_SACADO
#include <Sacado_trad.hpp>
#endif

#include "bench/workloads/catalogue.hpp"

namespace costate::workloads {

/// Sacado's reverse mode records on every call.
PeerGradient sacado_gradient([[maybe_unused]] std::string_view name) {
  PeerGradient peer;
#if COSTATE_HAS_SACADO
  using Active = Sacado::Rad::ADvar<double>;
  visit_standard(name, false, [&](const auto& workload) {
    peer = [workload](const double* point, double* gradient) {
      const std::vector<Active> u(point, point + workload.n);
      const Active result = workload(u.data());
      Active::Gradcomp();
      for (int i = 0; i < workload.n; ++i) gradient[i] = u[i].adj();
      return result.val();
    };
  });
#endif
  return peer;
}

}  // namespace costate::workloads
