#pragma once

#include <list>
#include <mutex>
#include <utility>

namespace costate::detail {

/// The few things that an immutable object makes on demand, for any thread.
template <class Key, class Value>
class Memo {
 public:
  /// `make` runs with no lock held, since it may ask other objects. The result lasts as the memo.
  template <class Make>
  const Value& get(const Key& key, const Make& make) const {
    std::unique_lock lock(mutex_);
    if (const Value* known = find(key)) return *known;
    lock.unlock();
    Value value = make();
    lock.lock();
    if (const Value* known = find(key)) return *known;
    return entries_.emplace_back(key, std::move(value)).second;
  }

 private:
  const Value* find(const Key& key) const {
    for (const auto& [known, value] : entries_) {
      if (known == key) return &value;
    }
    return nullptr;
  }

  mutable std::mutex mutex_;
  mutable std::list<std::pair<Key, Value>> entries_;
};

}  // namespace costate::detail
