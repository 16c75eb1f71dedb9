// An open-addressing map for keys that are already well-mixed 64-bit hashes. Nothing is ever
// erased, and clear() keeps the memory, which suits tables that are refilled for every sentence.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "base/hashing.h"

namespace hedgerow {

template <class Value>
class FlatMap {
 public:
  size_t size() const { return size_; }

  const Value* find(uint64_t key) const {
    if (slots_.empty()) return nullptr;
    const Slot& slot = slots_[position(stored(key))];
    return slot.key ? &slot.value : nullptr;
  }

  void prefetch(uint64_t key) const {
    if (!slots_.empty()) prefetch_slot(&slots_[home(stored(key))]);
  }

  // The reference lasts until the next insertion. The flag says whether the key is new.
  std::pair<Value&, bool> insert(uint64_t key, const Value& value = {}) {
    if (2 * (size_ + 1) > slots_.size()) grow();
    Slot& slot = slots_[position(stored(key))];
    if (slot.key) return {slot.value, false};
    slot = {stored(key), value};
    ++size_;
    return {slot.value, true};
  }

  Value& operator[](uint64_t key) { return insert(key).first; }

  void clear() {
    if (size_ == 0) return;
    // One huge use must not make every later clear() slow.
    if (slots_.size() > 1024 && slots_.size() > 64 * size_) slots_.resize(slots_.size() / 4);
    std::fill(slots_.begin(), slots_.end(), Slot{});
    size_ = 0;
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const Slot& slot : slots_)
      if (slot.key) visit(slot.key, slot.value);
  }

 private:
  struct Slot {
    uint64_t key = 0;
    Value value{};
  };

  // Zero marks an empty slot.
  static uint64_t stored(uint64_t key) { return key ? key : kSequenceBase; }

  // The middle bits: a partition's keys can agree in their high bits or in their low ones.
  size_t home(uint64_t key) const { return (key >> 16) & (slots_.size() - 1); }

  size_t position(uint64_t key) const {
    const size_t mask = slots_.size() - 1;
    size_t at = home(key);
    while (slots_[at].key && slots_[at].key != key) at = (at + 1) & mask;
    return at;
  }

  void grow() {
    std::vector<Slot> old(std::max<size_t>(16, 2 * slots_.size()));
    old.swap(slots_);
    for (const Slot& slot : old)
      if (slot.key) slots_[position(slot.key)] = slot;
  }

  std::vector<Slot> slots_;
  size_t size_ = 0;
};

}  // namespace hedgerow
