// Debian's static AsmJit 1.9 is compiled for executables. One of its objects reads `stderr` in a way
// that cannot be linked into a shared object, and holds nothing but these three functions. With
// them defined here, the linker leaves it out. They are weak, so AsmJit's own win if they are there.

#if defined(ASMJIT_STATIC) && ASMJIT_LIBRARY_VERSION >> 8 == 0x0109

[[gnu::weak]] const char* asmjit::DebugUtils::errorAsString(asmjit::Error err) noexcept {
  return err == asmjit::kErrorOk ? "Ok" : "AsmJit failed";
}

[[gnu::weak]] void asmjit::DebugUtils::debugOutput(const char* str) noexcept {
  std::fputs(str, stderr);
}

[[gnu::weak]] void asmjit::DebugUtils::assertionFailed(const char* file, int line,
                                                       const char* msg) noexcept {
  std::fprintf(stderr, "AsmJit: %s does not hold at %s:%d\n", msg, file, line);
  std::abort();
}

#endif
