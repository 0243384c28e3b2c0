#pragma once

#include <map>
#include <optional>
#include <vector>

#include "exec/elements/element_sum.hpp"
#include "exec/loops/stream.hpp"

namespace costate::detail {

/// What an access of a kernel of elements reads or writes.
struct ElementAccess {
  enum class Of : std::uint8_t {
    operand,      ///< `offset` after the start of record `number` of the element in `lane`.
    partial,      ///< The same, in the gradient.
    partial_sum,  ///< A vector whose lanes will be added to that.
    result_sum,   ///< The same for result `number`.
    data,         ///< The vector of parameter `number` of the body.
    packed,       ///< The constant vector at `offset`.
    used_lanes,   ///< A pattern that chooses the lanes that have an element.
  };

  Of of;
  std::uint32_t number = 0;
  std::uint32_t offset = 0;
  std::uint32_t lane = 0;
  std::uint32_t vector = 0;  ///< Among those that the kernel works on at once.
};

struct ElementKernel {
  KernelWriter code{true};
  std::vector<ElementAccess> accesses;
};

/// Writes the instructions that move the records of one vector of elements between memory and
/// registers, a field to a register.
class RecordMover {
 public:
  RecordMover(Stream& stream, ElementKernel& kernel, std::span<const Record> records,
              std::uint32_t vector)
      : stream_(stream),
        out_(kernel.code),
        accesses_(kernel.accesses),
        records_(records),
        lanes_(static_cast<std::uint32_t>(stream.lanes())),
        vector_(vector) {}

  /// Writes one instruction that touches memory.
  template <class... Operands>
  Value touch(Code code, ElementAccess access, Operands... operands) {
    access.vector = vector_;
    accesses_.push_back(access);
    return out_.write(code, operands...);
  }

  /// All fields of a record that may be anywhere. Two neighbours come in with one load for each
  /// lane, and are then transposed.
  [[nodiscard]] std::vector<Value> gather(std::uint32_t number);
  /// Adds to the gradient lane by lane, so that lanes may share a record.
  void scatter(std::uint32_t number, std::span<const Value> partials);

  // A record with its usual stride s from lane to lane moves in windows of s whole vectors, which
  // are transposed in registers.

  [[nodiscard]] Value load_strided(std::uint32_t record, std::size_t field);
  /// The partials of fields that are s apart overlap. They are shifted into windows that do not.
  void add_to_windows(std::uint32_t record, std::size_t field, Value partial);
  void add_windows_to_gradient(std::uint32_t record);

 private:
  using WindowKey = std::pair<std::uint32_t, Index>;  ///< A record, and an offset in it.

  /// The field that is so many steps of the stride, and then `rest` doubles, after `base`.
  struct Position {
    Index base;
    Index steps;
    Index rest;
  };

  [[nodiscard]] Index stride_of(std::uint32_t record) const;
  [[nodiscard]] Position position_of(std::uint32_t record, std::size_t field) const;
  Value shifted(Value low, Value high, std::uint32_t count);
  /// Lane k of the result is double `from(k)` of the sources, taken as one array.
  template <class From>
  Value permuted(std::span<const Value> sources, From from);
  /// From consecutive vectors of records to a vector for each field, and back.
  std::vector<Value> unzipped(std::vector<Value> vectors);
  std::vector<Value> zipped(std::vector<Value> fields);

  Stream& stream_;
  KernelWriter& out_;
  std::vector<ElementAccess>& accesses_;
  std::span<const Record> records_;
  std::uint32_t lanes_;
  std::uint32_t vector_;
  std::map<WindowKey, std::vector<Value>> loaded_;
  std::map<WindowKey, std::vector<std::optional<Value>>> pending_;
};

}  // namespace costate::detail
