#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace costate::detail {

/// `to[k] += from[k]`
void add_numbers(const double* from, std::size_t count, double* to);
[[nodiscard]] bool has_nan(std::span<const double> numbers);

/// A long vector that stands in memory as a few contiguous pieces, so that it need not be copied
/// together before a loop reads it.
class Pieces {
 public:
  struct Piece {
    std::size_t end;  ///< In the vector. It starts where the piece before it ends.
    std::size_t base;
    std::size_t offset;
  };

  explicit Pieces(const double* whole = nullptr) : whole_(whole) {}
  /// Each piece starts at an offset from one of the `bases`.
  Pieces(std::span<const Piece> pieces, const double* const* bases)
      : pieces_(pieces), bases_(bases) {}

  // All of these concern `count` entries from the one at `first`.
  void copy(std::size_t first, std::size_t count, double* to) const {
    visit(first, count, [&](const double* from, std::size_t done, std::size_t size) {
      std::copy_n(from, size, to + done);
    });
  }
  void add(std::size_t first, std::size_t count, double* to) const {
    visit(first, count, [&](const double* from, std::size_t done, std::size_t size) {
      add_numbers(from, size, to + done);
    });
  }
  /// Where they are, if in one piece. Otherwise they are copied to `room`, which is returned.
  [[nodiscard]] const double* view(std::size_t first, std::size_t count, double* room) const {
    const double* where = room;
    visit(first, count, [&](const double* from, std::size_t done, std::size_t size) {
      if (size == count) {
        where = from;
      } else {
        std::copy_n(from, size, room + done);
      }
    });
    return where;
  }

 private:
  template <class Visit>
  void visit(std::size_t first, std::size_t count, const Visit& on_piece) const {
    if (count == 0) return;
    if (bases_ == nullptr) return on_piece(whole_ + first, 0, count);
    auto piece = std::ranges::upper_bound(pieces_, first, {}, &Piece::end);
    std::size_t skipped = first - (piece == pieces_.begin() ? 0 : piece[-1].end);
    for (std::size_t done = 0; done < count; ++piece, skipped = 0) {
      const std::size_t size = std::min(piece->end - first, count) - done;
      on_piece(bases_[piece->base] + piece->offset + skipped, done, size);
      done += size;
    }
  }

  const double* whole_ = nullptr;
  std::span<const Piece> pieces_;
  const double* const* bases_ = nullptr;
};

}  // namespace costate::detail
