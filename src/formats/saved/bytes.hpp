#pragma once

// The fields of a saved tape, and the envelope around them. docs/formats.md gives the layout.

#include <bit>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "costate/error.hpp"
#include "costate/tape/tape.hpp"

namespace costate::detail {

/// The number that stands for each kind of structured step in a file.
enum class SavedBlock : std::uint8_t {
  call = 0,
  implicit = 1,
  linear_solve = 2,
  table = 3,
  loop = 4,
  scan_adjoint = 5,
  matrix = 6
};

/// Appends fields, all little-endian. A list is its length and then its items.
class ByteWriter {
 public:
  template <std::unsigned_integral T>
  void write(T value) {
    for (std::size_t k = 0; k < sizeof(T); ++k) {
      bytes_ += static_cast<char>(std::uint64_t{value} >> 8 * k);
    }
  }
  void write(double value) { write(std::bit_cast<std::uint64_t>(value)); }
  void write(Ref ref) { write(ref.index() << 2 | static_cast<Index>(ref.source())); }
  void write(const Guard& guard) {
    write(guard.condition);
    write(guard.outcome);
  }
  void write(const std::string& text) {
    write_count(text.size());
    bytes_ += text;
  }
  template <class T>
  void write(const std::vector<T>& list) {
    write_count(list.size());
    for (const T& item : list) write(item);
  }
  void write_count(std::size_t count) { write(static_cast<std::uint32_t>(count)); }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

/// Takes the same fields apart, and throws rather than read past the end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <class T>
  T read() {
    T value{};
    read(value);
    return value;
  }

  template <std::unsigned_integral T>
  void read(T& value) {
    value = 0;
    const std::string_view field = take(sizeof(T));
    for (std::size_t k = 0; k < sizeof(T); ++k) {
      value |= static_cast<T>(T{static_cast<unsigned char>(field[k])} << 8 * k);
    }
  }
  void read(bool& value);
  void read(double& value) { value = std::bit_cast<double>(read<std::uint64_t>()); }
  void read(Ref& ref);
  void read(Guard& guard);
  void read(std::string& text) { text = take(read_count()); }
  template <class T>
  void read(std::vector<T>& list) {
    for (std::size_t left = read_count(); left > 0; --left) list.push_back(read<T>());
  }
  /// Every item takes a byte or more, so a count beyond the bytes that are left is refused at once.
  std::size_t read_count();

  [[nodiscard]] std::size_t bytes_left() const { return rest_.size(); }

 private:
  std::string_view take(std::size_t count);

  std::string_view rest_;
};

/// The bytes before the contents (signature, version and length), and after them (checksum).
inline constexpr std::size_t envelope_head = 8 + 4 + 8;
inline constexpr std::size_t envelope_tail = 4;

/// Whether these are the first bytes of a saved tape.
[[nodiscard]] bool has_tape_signature(std::string_view file);
/// The whole file.
[[nodiscard]] std::string seal(std::string_view contents);
/// The contents of a file whose envelope is sound.
[[nodiscard]] std::string_view unseal(std::string_view file);

}  // namespace costate::detail
