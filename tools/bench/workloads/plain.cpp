// Compiled once for each baseline, which COSTATE_BASELINE names.

#include "bench/workloads/plain.hpp"

#include "bench/workloads/catalogue.hpp"
#include "bench/workloads/everyday.hpp"

namespace costate::bench {

PlainFunction COSTATE_BASELINE(std::string_view name, bool is_large) {
  PlainFunction function;
  const auto keep = [&](const auto& workload) {
    function = [workload](const double* point) { return workload(point); };
  };
  workloads::visit_any(name, is_large, keep);
  workloads::visit_everyday(name, is_large, keep);
  return function;
}

}  // namespace costate::bench
