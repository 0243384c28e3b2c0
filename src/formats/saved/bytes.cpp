#include "formats/saved/bytes.hpp"

#include <fmt/format.h>

#include <boost/crc.hpp>

namespace costate::detail {
namespace {

/// As in PNG, the odd bytes show up a transfer that treated the file as text.
constexpr std::string_view tape_signature = "\x89TAPE\r\n\x1A";
/// Each version only adds kinds of block, so one reader serves them all.
constexpr std::uint32_t tape_version = 2;

std::uint32_t checksum(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

}  // namespace

void ByteReader::read(bool& value) {
  const auto byte = read<std::uint8_t>();
  if (byte > 1) throw Error(fmt::format("a flag is {}, and neither 0 nor 1", byte));
  value = byte == 1;
}

void ByteReader::read(Ref& ref) {
  const auto bits = read<std::uint32_t>();
  ref = Ref(static_cast<Source>(bits & 3), bits >> 2);
}

void ByteReader::read(Guard& guard) {
  read(guard.condition);
  read(guard.outcome);
}

std::size_t ByteReader::read_count() {
  const std::size_t count = read<std::uint32_t>();
  if (count > rest_.size()) {
    throw Error(
        fmt::format("a list claims {} items, but only {} bytes follow", count, rest_.size()));
  }
  return count;
}

std::string_view ByteReader::take(std::size_t count) {
  if (count > rest_.size()) throw Error("the contents end in the middle of a field");
  const std::string_view field = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return field;
}

bool has_tape_signature(std::string_view file) { return file.starts_with(tape_signature); }

std::string seal(std::string_view contents) {
  ByteWriter head;
  head.write(tape_version);
  head.write(std::uint64_t{contents.size()});
  std::string file(tape_signature);
  file.reserve(envelope_head + contents.size() + envelope_tail);
  file.append(head.bytes()).append(contents);
  ByteWriter tail;
  tail.write(checksum(file));
  return file += tail.bytes();
}

std::string_view unseal(std::string_view file) {
  if (!has_tape_signature(file) && !tape_signature.starts_with(file)) {
    throw Error("this is not a saved tape: it lacks the signature");
  }
  if (file.size() < envelope_head + envelope_tail) {
    throw Error(fmt::format("the file is truncated: it has only {} bytes", file.size()));
  }
  ByteReader head(file.substr(tape_signature.size()));
  if (const auto version = head.read<std::uint32_t>(); version == 0 || version > tape_version) {
    throw Error(
        fmt::format("the file has format version {}, but this release reads only versions 1 to {}",
                    version, tape_version));
  }
  const std::size_t present = file.size() - envelope_head - envelope_tail;
  if (const auto length = head.read<std::uint64_t>(); length != present) {
    throw Error(fmt::format("the file is {}: it should have {} bytes of contents, but has {}",
                            length > present ? "truncated" : "corrupt", length, present));
  }
  const std::string_view checked = file.substr(0, envelope_head + present);
  if (ByteReader(file.substr(checked.size())).read<std::uint32_t>() != checksum(checked)) {
    throw Error("the file is corrupt: its checksum does not match");
  }
  return checked.substr(envelope_head);
}

}  // namespace costate::detail
