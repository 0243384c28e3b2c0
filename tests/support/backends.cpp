#include "support/backends.hpp"

#include <iostream>

#include "costate/exec/function.hpp"

namespace costate::testing {

const std::vector<NamedBackend>& backends() {
  static const std::vector<NamedBackend> available = [] {
    std::vector<NamedBackend> all{{"interpreter", {Backend::interpreter}},
                                  {"scalar", {Backend::native, InstructionSet::scalar}},
                                  {"avx2", {Backend::native, InstructionSet::avx2}},
                                  {"avx512", {Backend::native, InstructionSet::avx512}},
                                  {"neon", {Backend::native, InstructionSet::neon}}};
    std::erase_if(all, [](const NamedBackend& backend) {
      if (is_available(backend.options)) return false;
      std::cout << "skipped: the " << backend.name << " back end cannot run here\n";
      return true;
    });
    return all;
  }();
  return available;
}

}  // namespace costate::testing
