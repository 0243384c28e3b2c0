#pragma once

// The parts of AsmJit whose names differ between its versions. Instructions, registers and
// operands are spelled so that all versions take them.

#include <asmjit/core.h>

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "costate/error.hpp"

#if ASMJIT_LIBRARY_VERSION >= 0x011200  // 1.18
#define COSTATE_ASMJIT_NAME(before, since) since
#else
#define COSTATE_ASMJIT_NAME(before, since) before
#endif

namespace costate::detail {

/// What an assembler writes into. An instruction that it cannot encode is an `Error`.
class CodeBuffer final : private asmjit::ErrorHandler {
 public:
  explicit CodeBuffer(bool keeps_listing) {
    holder_.init(asmjit::Environment::host());
    holder_.COSTATE_ASMJIT_NAME(setErrorHandler, set_error_handler)(this);
    if (keeps_listing) holder_.COSTATE_ASMJIT_NAME(setLogger, set_logger)(&logger_);
  }

  [[nodiscard]] asmjit::CodeHolder* holder() { return &holder_; }
  [[nodiscard]] std::span<const std::uint8_t> bytes() const {
    const asmjit::CodeBuffer& text =
        holder_.COSTATE_ASMJIT_NAME(textSection, text_section)()->buffer();
    return {text.data(), text.size()};
  }
  [[nodiscard]] std::string_view listing() const { return logger_.data(); }

 private:
  void COSTATE_ASMJIT_NAME(handleError, handle_error)(asmjit::Error, const char* message,
                                                      asmjit::BaseEmitter*) override {
    throw Error(std::string("generating native code failed: ") + message);
  }

  asmjit::StringLogger logger_;
  asmjit::CodeHolder holder_;
};

[[nodiscard]] inline asmjit::Label new_label(asmjit::BaseAssembler& assembler) {
  return assembler.COSTATE_ASMJIT_NAME(newLabel, new_label)();
}

}  // namespace costate::detail

#undef COSTATE_ASMJIT_NAME
