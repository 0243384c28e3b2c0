#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>

#include "tape/hash.hpp"
#include "tape/index_set.hpp"

namespace costate::detail {

/// Numbers sequences of `Word` from 0, as they turn up. Two have one number exactly if they are
/// equal, so that the number can stand for the sequence from then on (hash consing).
template <class Word>
class Numbering {
  static_assert(std::has_unique_object_representations_v<Word> && sizeof(Word) <= 8);

 public:
  using Key = std::span<const Word>;

  struct Entry {
    std::uint32_t number;
    bool is_new;
  };

  Entry add(Key key) {
    const auto next = static_cast<std::uint32_t>(size());
    const std::uint32_t number = numbers_.find_or_insert(hash_of(key), next, matcher(key));
    if (number != next) return {number, false};
    words_.insert(words_.end(), key.begin(), key.end());
    ends_.push_back(words_.size());
    return {number, true};
  }

  [[nodiscard]] bool contains(Key key) const {
    return size() > 0 && numbers_.find(hash_of(key), matcher(key)) != IndexSet::absent;
  }

  [[nodiscard]] Key operator[](std::uint32_t number) const {
    return {words_.data() + (number == 0 ? 0 : ends_[number - 1]), words_.data() + ends_[number]};
  }

  [[nodiscard]] std::size_t size() const { return ends_.size(); }

  void clear() {
    numbers_.clear();
    words_.clear();
    ends_.clear();
  }

 private:
  static std::uint64_t bits_of(const Word& word) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &word, sizeof(Word));
    return bits;
  }

  static std::uint64_t hash_of(Key key) {
    constexpr std::uint64_t odd_multiplier = 0x9E3779B97F4A7C15;
    std::uint64_t hash = 0;
    for (const Word& word : key) hash = std::rotl(hash + bits_of(word), 29) * odd_multiplier;
    return mix(hash, key.size());
  }

  [[nodiscard]] auto matcher(Key key) const {
    return [this, key](std::uint32_t number) {
      const Key other = (*this)[number];
      if (other.size() != key.size()) return false;
      for (std::size_t k = 0; k < key.size(); ++k) {
        if (bits_of(other[k]) != bits_of(key[k])) return false;
      }
      return true;
    };
  }

  IndexSet numbers_;
  ScratchVector<Word> words_;
  ScratchVector<std::size_t> ends_;
};

}  // namespace costate::detail
