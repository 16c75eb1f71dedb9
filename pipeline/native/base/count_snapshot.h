// Counts by 64-bit key, as read-only hash tables in mapped files. The workers of a host share one
// copy, and only the pages that they touch need to be in memory.
//
// A key belongs to the shard (key >> 8) % shards, as it does to that bucket in a shuffle. So each
// shard is written from one bucket, and no process ever holds them all.
#pragma once

#include "base/hashing.h"
#include "base/sections.h"

namespace hedgerow {

class CountSnapshot {
 public:
  // Writes one shard. Its keys must be distinct and well mixed in their high bits.
  static void write(std::span<const int64_t> keys, std::span<const int64_t> counts,
                    const std::string& path) {
    std::vector<Slot> slots(2 * keys.size() + 1);
    for (size_t i = 0; i < keys.size(); ++i) {
      const auto key = static_cast<uint64_t>(keys[i]);
      if (counts[i] < 1) throw std::invalid_argument("a count is less than 1");
      slots[position(slots, key)] = {key, counts[i]};
    }
    SectionWriter file(path);
    file.write(slots);
    file.close();
  }

  explicit CountSnapshot(std::span<const Bytes> files) {
    if (files.empty()) throw std::invalid_argument("a snapshot needs a shard");
    for (const Bytes file : files) shards_.push_back(SectionReader(file).read<Slot>());
    mask_ = (files.size() & (files.size() - 1)) == 0 ? files.size() - 1 : kNoMask;
  }

  // 0 for a key that is absent.
  int64_t operator[](uint64_t key) const {
    const auto slots = shard(key);
    return slots[position(slots, key)].count;
  }
  void prefetch(uint64_t key) const {
    const auto slots = shard(key);
    __builtin_prefetch(&slots[slot_of(key, slots.size())]);
  }

 private:
  struct Slot {
    uint64_t key;
    int64_t count;
  };
  static constexpr uint64_t kNoMask = UINT64_MAX;

  std::span<const Slot> shard(uint64_t key) const {
    return shards_[mask_ == kNoMask ? (key >> 8) % shards_.size() : (key >> 8) & mask_];
  }

  static size_t position(std::span<const Slot> slots, uint64_t key) {
    size_t at = slot_of(key, slots.size());
    while (slots[at].count && slots[at].key != key)
      if (++at == slots.size()) at = 0;
    return at;
  }

  std::vector<std::span<const Slot>> shards_;
  uint64_t mask_;  // Saves a division where the number of shards is a power of two.
};

}  // namespace hedgerow
