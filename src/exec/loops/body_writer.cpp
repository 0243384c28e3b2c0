#include "exec/loops/body_writer.hpp"

#include <algorithm>
#include <utility>

#include "tape/hash.hpp"
#include "tape/invariant.hpp"

namespace costate::detail {
namespace {

/// A broadcast within so many instructions of the store that it sees is probably waiting for it, as
/// in a recurrence. A permutation takes a third as long, but a port that arithmetic could use.
constexpr Value longest_wait = 64;

/// Keeps the instructions that a change of memory depends on.
void drop_unused(std::vector<Micro>& body) {
  std::vector<Value> new_number(body.size(), Stream::none);
  for (std::size_t k = body.size(); k-- > 0;) {
    if (body[k].writes_memory()) new_number[k] = 0;
    if (new_number[k] == Stream::none) continue;
    for (std::size_t i = 0; i < body[k].operand_count; ++i) new_number[body[k].operands[i]] = 0;
  }
  Value kept = 0;
  for (std::size_t k = 0; k < body.size(); ++k) {
    if (new_number[k] == Stream::none) continue;
    Micro& micro = body[kept] = body[k];
    for (std::size_t i = 0; i < micro.operand_count; ++i)
      micro.operands[i] = new_number[micro.operands[i]];
    new_number[k] = kept++;
  }
  body.resize(kept);
  body.shrink_to_fit();
}

}  // namespace

BodyWriter::BodyWriter(std::span<Track> tracks, std::size_t size, bool numbers_values)
    : tracks_(tracks),
      numbers_values_(numbers_values),
      computed_(size),
      accessed_(tracks.size(), {unknown, unknown, unknown, unknown}) {
  body_.reserve(size);
}

Value BodyWriter::append(const Micro& micro) {
  body_.push_back(micro);
  return static_cast<Value>(body_.size() - 1);
}

Value BodyWriter::compute(const Micro& micro) {
  const auto [head, first_operands, last_operand] = micro.words();
  const auto fresh = static_cast<Value>(body_.size());
  const Value known = computed_.find_or_insert(mix(mix(head, first_operands), last_operand), fresh,
                                               [&](Value other) { return body_[other] == micro; });
  return known == fresh ? append(micro) : known;
}

Value BodyWriter::forward(Value store) {
  Track& track = tracks_[body_[store].detail];
  COSTATE_ASSERT(track.most_reads > 0);
  --track.most_reads;
  return body_[store].operands[0];
}

Value& BodyWriter::first_access_like(const Micro& micro) {
  int form = micro.is_wide ? 1 : 0;
  if (micro.code == Code::broadcast) form = 2;
  if (micro.code == Code::broadcast_pair) form = 3;
  return accessed_[tracks_[micro.detail].contents][form];
}

Value BodyWriter::access(const Micro& micro) {
  const Track& track = tracks_[micro.detail];
  if (micro.code == Code::broadcast && track.store != Stream::none) {
    const auto& forms = accessed_[track.store];
    const Value store = std::min(forms[0], forms[1]);
    COSTATE_ASSERT(store < body_.size() && body_[store].code == Code::store);
    if (body_.size() - store < longest_wait) {
      if (!body_[store].is_wide) return compute({Code::spread, true, 1, 0, {forward(store)}});
      const std::uint32_t pattern = static_cast<std::uint32_t>(Literal::lane_0) + track.lane;
      return compute({Code::permute,
                      true,
                      2,
                      0,
                      {compute({Code::literal, true, 0, pattern}), forward(store)}});
    }
  }
  Value& first = first_access_like(micro);
  if (first == unknown) return first = append(micro);
  COSTATE_ASSERT(micro.code != Code::store);
  return body_[first].code == Code::store ? forward(first) : first;
}

Value BodyWriter::add(const Micro& micro) {
  if (!numbers_values_ || (micro.writes_memory() && micro.code != Code::store))
    return append(micro);
  return micro.touches_memory() ? access(micro) : compute(micro);
}

std::vector<Micro> BodyWriter::finish() && {
  for (Micro& micro : body_) {
    if (micro.code == Code::store && tracks_[micro.detail].most_reads == 0) micro.code = Code::copy;
  }
  drop_unused(body_);
  return std::move(body_);
}

}  // namespace costate::detail
