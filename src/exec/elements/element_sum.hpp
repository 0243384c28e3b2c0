#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "tape/block.hpp"

namespace costate::detail {

/// Operands that each element reads at the same distances from each other, such as the coordinates
/// of a node or the points of a stencil.
struct Record {
  std::size_t part = 0;  ///< Of the operands.
  bool has_partials = true;
  std::vector<Index> fields;  ///< Their distances from the first, ascending.
  std::vector<Index> starts;  ///< The number of the first, by element; only one, if it never moves.
  /// From one element's start to the next one's, if most have the same.
  std::optional<std::int64_t> usual_stride;

  [[nodiscard]] bool is_invariant() const { return starts.size() == 1; }
  [[nodiscard]] Index start(std::size_t element) const {
    return starts[is_invariant() ? 0 : element];
  }
};

/// What the elements of one kind read.
struct ElementTable {
  std::size_t count = 0;
  std::vector<Record> records;
  std::vector<double> data;  ///< The constants that differ between them, one element after another.
};

struct ElementKind {
  /// Its inputs are the fields of the records, and its parameters an element's data. Its outputs
  /// are as `ElementSum`'s results, with a partial for each input.
  TapeData body;
  std::shared_ptr<const ElementTable> table;
};

/// A sum of elements with its gradient, as one step. The derivative of each kind of element is made
/// once, and native code runs an element in each lane. It exists only inside a `Gradient`, and so
/// has no derivatives but the first of its value, backwards.
class ElementSum final : public Block {
 public:
  // The results.
  static constexpr std::size_t failed_guards = 0;  ///< How many there are.
  static constexpr std::size_t value = 1;
  static constexpr std::size_t first_partial = 2;  ///< One follows for each operand.

  /// How many operands there are from steps, inputs and parameters, in the order of `Source`, and
  /// then in copies of records. Each part stands in one piece.
  using Parts = std::array<std::size_t, 4>;
  static constexpr std::size_t copied_part = 3;

  ElementSum(std::string name, Parts parts, std::vector<ElementKind> kinds);

  [[nodiscard]] const Parts& parts() const { return parts_; }
  [[nodiscard]] const std::vector<ElementKind>& kinds() const { return kinds_; }

  /// Adds each element to `results`, which start as zeros. `run_body(kind, inputs, data)` gives its
  /// outputs. `T` is `double`, or the verifier's residues.
  template <class T, class RunBody>
  void add_elements(std::span<const T> operands, std::span<T> results, std::span<T> inputs,
                    RunBody run_body) const;

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions&) const override;
  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands,
                                           std::span<const Var> results,
                                           std::span<const Var> costates,
                                           const Mask& wanted) const override;
  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands,
                                              std::span<const Var> results,
                                              std::span<const Var> tangents) const override;
  void count(Tally& tally, std::size_t times) const override;

  /// The most inputs that a body has.
  [[nodiscard]] std::size_t widest_body() const;

 private:
  Parts parts_;
  std::vector<ElementKind> kinds_;
};

/// Null for any other block.
[[nodiscard]] inline const ElementSum* as_element_sum(const Block& block) {
  return dynamic_cast<const ElementSum*>(&block);
}

template <class T, class RunBody>
void ElementSum::add_elements(std::span<const T> operands, std::span<T> results,
                              std::span<T> inputs, RunBody run_body) const {
  for (std::size_t kind = 0; kind < kinds_.size(); ++kind) {
    const auto& [body, table] = kinds_[kind];
    for (std::size_t element = 0; element < table->count; ++element) {
      const auto for_each_field = [&](auto visit) {
        for (std::size_t k = 0; const Record& record : table->records) {
          for (const Index field : record.fields) visit(k++, record.start(element) + field);
        }
      };
      for_each_field([&](std::size_t k, Index operand) { inputs[k] = operands[operand]; });
      const std::size_t width = body.parameters.size();
      const auto& values = run_body(kind, inputs.first(body.start.size()),
                                    std::span(table->data).subspan(element * width, width));
      const auto add = [&](std::size_t output, std::size_t result) {
        results[result] = results[result] + values[body.outputs[output]];
      };
      add(failed_guards, failed_guards);
      add(value, value);
      for_each_field(
          [&](std::size_t k, Index operand) { add(first_partial + k, first_partial + operand); });
    }
  }
}

}  // namespace costate::detail
