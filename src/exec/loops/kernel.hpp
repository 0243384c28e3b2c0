#pragma once

// Kernels: short runs of machine-level instructions in single-assignment form.

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace costate::detail {

inline constexpr std::size_t most_lanes = 8;

/// A mask has all bits set in the lanes where it holds.
enum class Code : std::uint8_t {
  // Up to `call` they touch memory, and their `detail` is the number of the access.
  load,
  broadcast,
  broadcast_pair,  ///< Two doubles, in every pair of lanes.
  store,
  add_one_to,   ///< Adds the first lane of a to memory. Only in an exposed array, as the next two.
  add_pair_to,  ///< The same for two lanes, ...
  add_vector_to,  ///< ... and for all.
  call,
  literal,  ///< `detail` is a `Literal`.
  copy,
  spread,  ///< The scalar a in every lane.
  add,
  subtract,
  multiply,
  divide,
  sqrt,
  floor,
  ceil,
  min,  ///< a < b ? a : b
  max,  ///< a > b ? a : b
  bit_and,
  bit_or,
  bit_xor,
  bit_and_not,  ///< ~a & b
  less,         ///< Comparisons give masks.
  less_equal,
  equal,
  not_equal,
  blend,               ///< b where the sign bit of a is set, and c elsewhere.
  permute,             ///< The lanes of b that the pattern a names.
  permute_two,         ///< The same of b and c side by side. Not on every target.
  merge,               ///< b in the lanes whose number has bit `detail` set, and a in the others.
  zip_even,            ///< a[0], b[0], a[2], b[2], ...
  zip_odd,             ///< a[1], b[1], a[3], b[3], ...
  shift,               ///< The lanes of a from number `detail` on, and then the first of b.
  multiply_add,        ///< a * b + c, rounded once.
  multiply_subtract,   ///< a * b - c
  minus_multiply_add,  ///< -(a * b) + c
  minus_multiply_subtract,  ///< -(a * b) - c
  function,                 ///< Calls the library function whose `Op` is `detail`.
};

/// Vectors that every program has at hand. Three are patterns that exchange lanes at a distance of
/// 1, 2 and 4. From `lane_0` on there is a pattern for each lane, which puts it in all.
enum class Literal : std::uint8_t { zero, minus_zero, one, swap_1, swap_2, swap_4, lane_0 };
inline constexpr std::size_t literal_count = static_cast<std::size_t>(Literal::lane_0) + most_lanes;

/// The number of the instruction that computes a value.
using Value = std::uint32_t;

struct Micro {
  Code code = Code::copy;
  bool is_wide = false;  ///< A whole vector, or one double.
  std::uint8_t operand_count = 0;
  std::uint32_t detail = 0;
  std::array<Value, 3> operands{};

  [[nodiscard]] bool touches_memory() const { return code <= Code::call; }
  [[nodiscard]] bool writes_memory() const { return code >= Code::store && code <= Code::call; }
  /// For a store or an addition to memory, on a target with so many lanes.
  [[nodiscard]] std::size_t lanes_written(std::size_t lanes) const {
    if (code == Code::add_pair_to) return 2;
    return is_wide && code != Code::add_one_to ? lanes : 1;
  }
  /// Whether its value can be read from memory whenever it is wanted.
  [[nodiscard]] bool is_in_memory() const { return code < Code::store || code == Code::literal; }
  /// All of it, in three words.
  [[nodiscard]] std::array<std::uint64_t, 3> words() const {
    return {std::uint64_t{detail} << 32 | static_cast<std::uint64_t>(code) << 8 |
                static_cast<std::uint64_t>(operand_count) << 1 | (is_wide ? 1 : 0),
            std::uint64_t{operands[0]} << 32 | operands[1], operands[2]};
  }
  friend bool operator==(const Micro&, const Micro&) = default;
};

/// Calls of one block, `count` at once. They work in one area: all operands, then all results.
///
/// A block that `HasParts` is called in stages instead, which other counts stand for: one for each
/// part, whose area is that part, and a last one whose area is the results.
struct CallShape {
  static constexpr std::uint32_t with_parts = 1U << 30;
  static constexpr std::uint32_t first_part = with_parts + 1;

  std::uint32_t block = 0;
  std::uint32_t count = 0;

  friend bool operator==(CallShape, CallShape) = default;
};

struct Kernel {
  std::vector<Micro> code;
  std::vector<Value> accesses;  ///< The instructions that touch memory, in order.
  CallShape call;               ///< If it is a call.
};

/// Appends instructions of one width to a new kernel.
class KernelWriter {
 public:
  explicit KernelWriter(bool is_wide) : is_wide_(is_wide) {}

  template <class... Operands>
  Value write(Code code, Operands... operands) {
    return write_with(code, 0, operands...);
  }

  template <class... Operands>
  Value write_with(Code code, std::uint32_t detail, Operands... operands) {
    return append({code, is_wide_, sizeof...(operands), detail, {operands...}});
  }

  Value append(Micro micro) {
    const auto value = static_cast<Value>(kernel_.code.size());
    if (micro.touches_memory()) {
      micro.detail = static_cast<std::uint32_t>(kernel_.accesses.size());
      kernel_.accesses.push_back(value);
    }
    kernel_.code.push_back(micro);
    return value;
  }

  [[nodiscard]] const Micro& operator[](Value value) const { return kernel_.code[value]; }

  Value literal(Literal which) {
    return write_with(Code::literal, static_cast<std::uint32_t>(which));
  }

  /// The value gets a register of its own first, if it is only a place in memory: that place may
  /// be given to another before the stored value is last read.
  Kernel store_and_finish(Value value) {
    write(Code::store, kernel_.code[value].is_in_memory() ? write(Code::copy, value) : value);
    return finish();
  }
  Kernel finish() { return std::move(kernel_); }

 private:
  Kernel kernel_;
  bool is_wide_;
};

}  // namespace costate::detail
