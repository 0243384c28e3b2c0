#pragma once

// Each function gives some bytes to a reader, puts whatever it accepts to work, and says whether it
// accepted them. An `Error` is a proper answer. Any other exception is a fault, and escapes.

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "costate/control/scheme.hpp"
#include "costate/core.hpp"
#include "costate/formats/model.hpp"
#include "costate/formats/nl.hpp"
#include "costate/formats/tape_file.hpp"
#include "formats/saved/bytes.hpp"

namespace costate::fuzz {

/// Whether `action` ended without an `Error`.
template <class Action>
bool succeeds(Action action) {
  try {
    action();
    return true;
  } catch (const Error&) {
    return false;
  }
}

inline void put_to_work(const Tape& tape) {
  const std::string saved = to_bytes(tape);
  if (!succeeds([&] { static_cast<void>(parse_tape(saved)); })) {
    throw std::logic_error("a tape that was read cannot be saved and loaded again");
  }
  for (std::size_t j = 0; j < tape.step_count(); ++j) static_cast<void>(tape.formula(j));
  succeeds([&] { static_cast<void>(find_nan(tape, sweep(tape, tape.start()))); });
  for (const Backend backend : {Backend::interpreter, Backend::native}) {
    succeeds([&] {
      std::vector<double> gradient(tape.input_count());
      Gradient{tape.with_outputs({0}), {.backend = backend}}(tape.start(), gradient);
    });
  }
}

inline bool exercise_model(std::string_view bytes) {
  succeeds([&] { put_to_work(parse_expression(std::string(bytes))); });
  return succeeds([&] {
    const Model model = parse_model(std::string(bytes));
    if (const auto* problem = std::get_if<Problem>(&model)) return put_to_work(problem->tape);
    put_to_work(stage_tape(std::get<ControlProblem>(model).model(), Scheme::euler));
  });
}

inline bool exercise_nl(std::string_view bytes) {
  return succeeds([&] { put_to_work(parse_nl(std::string(bytes)).tape); });
}

/// Almost no changed file has a sound checksum, so its contents are also tried in a new envelope.
inline bool exercise_tape(std::string_view bytes) {
  if (succeeds([&] { put_to_work(parse_tape(bytes)); })) return true;
  const std::size_t envelope = detail::envelope_head + detail::envelope_tail;
  if (bytes.size() < envelope) return false;
  const std::string resealed =
      detail::seal(bytes.substr(detail::envelope_head, bytes.size() - envelope));
  return succeeds([&] { put_to_work(parse_tape(resealed)); });
}

}  // namespace costate::fuzz
