#include "bench/workloads/matrices.hpp"
#include "bench/workloads/plain.hpp"

namespace costate::bench {

PlainFunction plain_matrix_function(std::string_view name) {
  PlainFunction function;
  workloads::visit_matrices(name, [&](const auto& workload) {
    function = [workload](const double* point) { return workload(point); };
  });
  return function;
}

}  // namespace costate::bench
