#include "steps/matrix/description.hpp"

#include <bit>
#include <cstring>
#include <utility>

#include "costate/error.hpp"
#include "steps/matrix/interning.hpp"
#include "tape/checks.hpp"
#include "tape/hash.hpp"

namespace costate::detail::matrix {
namespace {

/// Of some entries only: a match is compared in full anyway, and that is quicker than hashing.
template <class Bits, class T>
std::uint64_t sampled_hash(std::uint64_t hash, std::span<const T> values) {
  constexpr std::size_t samples = 127;
  for (std::size_t k = 0; k < values.size(); k += values.size() / samples | 1) {
    hash = mix(hash, std::bit_cast<Bits>(values[k]));
  }
  return hash;
}

}  // namespace

std::shared_ptr<const Data> share_data(std::size_t rows, std::size_t columns,
                                       std::span<const double> numbers) {
  check_size("entries of a matrix", numbers.size(), rows * columns);
  return interned<Data>(
      sampled_hash<std::uint64_t>(mix(rows, columns), numbers),
      [&](const Data& other) {
        return other.rows == rows && other.columns == columns &&
               (numbers.empty() ||
                std::memcmp(other.numbers.data(), numbers.data(), numbers.size_bytes()) == 0);
      },
      [&] {
        Pattern pattern(rows, columns);
        for (std::size_t j = 0; j < columns; ++j) {
          for (std::size_t i = 0; i < rows; ++i) {
            if (numbers[i + j * rows] != 0) pattern.set(i, j);
          }
        }
        return std::make_shared<const Data>(
            Data{rows, columns, {numbers.begin(), numbers.end()}, pattern, pattern.transposed()});
      });
}

std::shared_ptr<const SparsityPattern> share_pattern(SparsityPattern pattern) {
  check_size("columns of a sparse matrix's entries", pattern.columns.size(), pattern.size());
  const auto place = [&](std::size_t k) { return std::pair(pattern.rows[k], pattern.columns[k]); };
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    if (pattern.rows[k] >= pattern.row_count || pattern.columns[k] >= pattern.column_count ||
        (k > 0 && place(k) <= place(k - 1))) {
      throw Error("an entry of a sparse matrix is out of range, out of order or repeated");
    }
  }
  return interned<SparsityPattern>(
      sampled_hash<Index>(pattern.size(), std::span<const Index>(pattern.columns)),
      [&](const SparsityPattern& other) { return other == pattern; },
      [&] { return std::make_shared<const SparsityPattern>(std::move(pattern)); });
}

}  // namespace costate::detail::matrix
