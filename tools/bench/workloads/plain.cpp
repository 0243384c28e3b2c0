#include "bench/workloads/catalogue.hpp"

namespace costate::workloads {

PlainFunction plain_function(std::string_view name, bool is_large) {
  PlainFunction function;
  visit_any(name, is_large, [&](const auto& workload) {
    function = [workload](const double* point) { return workload(point); };
  });
  return function;
}

}  // namespace costate::workloads
