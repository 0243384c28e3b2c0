// Loads a shared object that holds costate, as an interpreter or a plug-in's host would.

#include <dlfcn.h>

#include <cstdio>
#include <thread>

int main(int argc, char** argv) {
  void* module = argc == 2 ? dlopen(argv[1], RTLD_NOW | RTLD_LOCAL) : nullptr;
  if (module == nullptr) {
    std::puts(argc == 2 ? dlerror() : "name a module");
    return 1;
  }
  const auto run_checks = reinterpret_cast<int (*)()>(dlsym(module, "run_checks"));
  int on_another_thread = 1;
  std::thread([&] { on_another_thread = run_checks(); }).join();
  return run_checks() + on_another_thread;
}
