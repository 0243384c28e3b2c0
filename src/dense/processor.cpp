#include "dense/processor.hpp"

namespace costate::dense {

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> supported{&portable_kernels};
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    supported.push_back(&avx2_kernels);
  }
  if (__builtin_cpu_supports("avx512f")) supported.push_back(&avx512_kernels);
#elif defined(__AARCH64EL__)
  supported.push_back(&neon_kernels);
#endif
  return supported;
}

}  // namespace costate::dense
