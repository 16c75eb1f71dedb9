// Counts by 64-bit key, as a read-only hash table in a file. One is written per host, and its
// workers map it.
#pragma once

#include "base/hashing.h"
#include "base/sections.h"

namespace hedgerow {

class CountSnapshot {
 public:
  static void write(std::span<const int64_t> keys, std::span<const int64_t> counts,
                    const std::string& path) {
    std::vector<Slot> slots(2 * keys.size() + 1);
    for (size_t i = 0; i < keys.size(); ++i) {
      const auto key = static_cast<uint64_t>(keys[i]);
      if (counts[i] < 1 || counts[i] > INT32_MAX)
        throw std::invalid_argument("a rule's count is outside 1 to 2,147,483,647");
      slots[position(slots, key)] = {key, static_cast<int32_t>(counts[i])};
    }
    SectionWriter file(path);
    file.write(slots);
    file.close();
  }

  explicit CountSnapshot(Bytes file) : slots_(SectionReader(file).read<Slot>()) {}

  int32_t operator[](uint64_t key) const { return slots_[position(slots_, key)].count; }
  void prefetch(uint64_t key) const { __builtin_prefetch(&slots_[slot_of(key, slots_.size())]); }

 private:
#pragma pack(push, 4)
  struct Slot {
    uint64_t key;
    int32_t count;
  };
#pragma pack(pop)

  static size_t position(std::span<const Slot> slots, uint64_t key) {
    size_t at = slot_of(key, slots.size());
    while (slots[at].count && slots[at].key != key)
      if (++at == slots.size()) at = 0;
    return at;
  }

  std::span<const Slot> slots_;
};

}  // namespace hedgerow
