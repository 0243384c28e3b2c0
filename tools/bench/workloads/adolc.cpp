#if COSTATE_HAS_ADOLC
#include <adolc/adolc.h>
#endif

#include "bench/workloads/catalogue.hpp"

namespace costate::workloads {

/// Records once, with buffers that keep the whole tape in memory, and replays.
PeerGradient adolc_gradient([[maybe_unused]] std::string_view name) {
  PeerGradient peer;
#if COSTATE_HAS_ADOLC
  visit_standard(name, false, [&](const auto& workload) {
    constexpr short tag = 1;
    constexpr unsigned buffer = 1U << 25U;
    const int n = workload.n;
    trace_on(tag, 0, buffer, buffer, buffer, buffer);
    {
      std::vector<adouble> u(n);
      for (int i = 0; i < n; ++i) u[i] <<= workload.start(i);
      double recorded = 0;
      adouble result = workload(u.data());
      result >>= recorded;
    }
    trace_off();
    peer = [n](const double* point, double* gradient) {
      double value = 0;
      double weight = 1;
      zos_forward(tag, 1, n, 1, point, &value);
      fos_reverse(tag, 1, n, &weight, gradient);
      return value;
    };
  });
#endif
  return peer;
}

}  // namespace costate::workloads
