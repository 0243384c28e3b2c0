#pragma once

// A program as a plain list of items, each a kernel and the places that it reads and writes.

#include <compare>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "exec/loops/kernel.hpp"
#include "exec/loops/numbering.hpp"
#include "exec/loops/target.hpp"
#include "tape/memory.hpp"

namespace costate::detail {

using ArrayId = std::uint32_t;
using KernelId = std::uint32_t;

/// A double in one of the stream's arrays, which get their addresses later.
struct Place {
  ArrayId array = 0;
  std::uint32_t offset = 0;

  [[nodiscard]] Place operator+(std::size_t step) const {
    return {array, offset + static_cast<std::uint32_t>(step)};
  }
  [[nodiscard]] std::uint64_t bits() const { return std::uint64_t{array} << 32 | offset; }
  friend auto operator<=>(Place, Place) = default;
};

enum class ArrayKind : std::uint8_t {
  exposed,  ///< Read or written from outside the kernels.
  scalar,   ///< One double.
  vectors,  ///< Written a whole vector at a time, once.
  sums,     ///< Vectors that are added to, in any order.
};

/// For each lane, the lane that it takes.
using Pattern = std::array<int, most_lanes>;

enum class KernelKind : std::uint8_t {
  scalar_cluster,
  vector_cluster,
  masked_cluster,
  gather,
  copy,
  total,
  call,
};

/// All that a kernel is made from: its kind, and up to two numbers that the kind gives a meaning.
struct KernelKey {
  KernelKind kind;
  std::uint64_t first = 0;
  std::uint64_t second = 0;
};

/// A place that is read before it was written is the start of a sum, and holds -0.
class Stream {
 public:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

  // The exposed arrays that every stream has, and keeps from start to end.
  static constexpr ArrayId given = 0;      ///< The inputs, then the parameters.
  static constexpr ArrayId constants = 1;  ///< The tape's constants.
  static constexpr ArrayId packed = 2;     ///< The literals, then other constant vectors.
  static constexpr ArrayId outputs = 3;
  static constexpr ArrayId permanent_count = 4;

  struct Array {
    ArrayKind kind;
    std::uint32_t size;
    std::uint32_t first_cell;
    std::uint32_t first_item = none;
    std::uint32_t last_item = 0;
  };

  struct Access {
    Place place;
    /// For a load, the access that stored what it sees. For a store, how many loads see any of it.
    /// In an exposed array it is `none` for both, since others read and write there.
    std::uint32_t link = none;
  };

  using Vector = std::array<double, most_lanes>;

  Stream(const Target& target, std::size_t given_count, std::size_t constant_count,
         std::size_t output_count);

  [[nodiscard]] const Target& target() const { return target_; }
  [[nodiscard]] std::size_t lanes() const { return target_.lanes; }

  Place add_array(ArrayKind kind, std::size_t size);
  /// Makes the newest array one vector longer, and returns that vector.
  Place extend_newest_array();
  /// Where a constant vector is. Each is kept once.
  Place pack(const Vector& vector);
  /// The same for one that is to follow the last, whether or not it is kept already.
  Place append_packed(const Vector& vector);
  /// The pattern that sends lane `from[k]` to lane k, and has the sign bit set in the lanes that
  /// are `chosen`, a bit for each.
  Place pack_pattern(const Pattern& from, unsigned chosen);
  /// The same, choosing the lanes whose entry is not negative.
  Place pack_pattern(const Pattern& from);
  [[nodiscard]] Place place_of(Literal literal) const {
    return Place{packed} + static_cast<std::size_t>(literal) * lanes();
  }

  /// Kernels with the same instructions are one.
  KernelId add_kernel(Kernel kernel);
  /// The kernel with that key, which `make` writes if the key is new.
  template <class Make>
  KernelId kernel_for(KernelKey key, Make make) {
    KernelId& id = kernel_slot(key);
    if (id == none) id = add_kernel(make());
    return id;
  }

  void reserve(std::size_t access_count) { accesses_.reserve(access_count); }
  void append(KernelId kernel, std::span<const Place> places);
  /// Keeps the stores of a range, which a call is about to read. Returns false if some of it has
  /// none, or may still change.
  bool expose(Place first, std::size_t size);

  /// Says that the outputs stand in an exposed array already, which is then kept to the end.
  void keep_outputs_at(Place first);

  [[nodiscard]] Place first_output() const { return first_output_; }
  [[nodiscard]] const Kernel& kernel(KernelId id) const { return kernels_[id]; }
  [[nodiscard]] std::size_t kernel_count() const { return kernels_.size(); }
  [[nodiscard]] std::span<const KernelId> items() const { return items_; }
  /// For each item that adds to a sum, how many accesses ago the last addition to it was; 0 if
  /// that is too long ago for the sum to stay in a register.
  [[nodiscard]] std::span<const std::uint8_t> chain_distances() const { return chain_distances_; }
  [[nodiscard]] std::span<const Access> accesses() const { return accesses_; }
  [[nodiscard]] std::span<const Array> arrays() const { return arrays_; }
  [[nodiscard]] std::span<const double> packed_values() const { return packed_values_; }

 private:
  KernelId& kernel_slot(KernelKey key);
  void note_load(Access& access, bool is_wide);
  [[nodiscard]] std::uint32_t& cell(const Array& array, std::size_t offset) {
    return last_store_[array.first_cell + (offset >> lane_bits_)];
  }

  Target target_;
  int lane_bits_;
  Place first_output_{outputs};
  std::vector<Kernel> kernels_;
  IndexSet distinct_kernels_;
  Numbering<std::uint64_t> kernel_keys_;
  std::vector<KernelId> kernel_of_key_;
  ScratchVector<KernelId> items_;
  ScratchVector<std::uint8_t> chain_distances_;
  ScratchVector<Access> accesses_;
  ScratchVector<Array> arrays_;
  ScratchVector<std::uint32_t> last_store_;  ///< For each scalar and vector that kernels write.
  std::vector<double> packed_values_;
  IndexSet distinct_packed_;  ///< Offsets in `packed_values_`.
};

}  // namespace costate::detail
