// Counts by 64-bit key, as read-only hash tables in mapped files. The workers of a host share one
// copy, and only the pages that they touch need to be in memory.
//
// A key belongs to the shard (key >> 8) % shards, as it does to that bucket in a shuffle. So each
// shard is written from one bucket, and no process ever holds them all.
#pragma once

#include <algorithm>

#include "base/hashing.h"
#include "base/sections.h"

namespace hedgerow {

class CountSnapshot {
 public:
  // Writes one shard. Its keys must be distinct and well mixed in their high bits.
  static void write(std::span<const int64_t> keys, std::span<const int64_t> counts,
                    const std::string& path) {
    std::vector<Line> lines(keys.size() / 2 + 1);
    for (size_t i = 0; i < keys.size(); ++i) {
      const auto key = static_cast<uint64_t>(keys[i]);
      if (counts[i] < 1) throw std::invalid_argument("a count is less than 1");
      size_t at = slot_of(key, lines.size());
      while (lines[at].is_full())
        if (++at == lines.size()) at = 0;
      const auto free = std::ranges::find(lines[at].counts, 0) - lines[at].counts;
      lines[at].keys[free] = key, lines[at].counts[free] = counts[i];
    }
    SectionWriter file(path);
    file.write(std::vector<char>(kPadding));
    file.write(lines);
    file.close();
  }

  explicit CountSnapshot(std::span<const Bytes> files) {
    if (files.empty()) throw std::invalid_argument("a snapshot needs a shard");
    for (const Bytes file : files) {
      SectionReader reader(file);
      reader.read<char>();
      shards_.push_back(reader.read<Line>());
    }
    mask_ = (files.size() & (files.size() - 1)) == 0 ? files.size() - 1 : kNoMask;
  }

  // 0 for a key that is absent.
  int64_t operator[](uint64_t key) const {
    const auto lines = shard(key);
    for (size_t at = slot_of(key, lines.size());; at = at + 1 == lines.size() ? 0 : at + 1) {
      const Line& line = lines[at];
      int64_t count = 0;
      for (int n = 0; n < 4; ++n) count |= line.counts[n] & -int64_t{line.keys[n] == key};
      if ((count != 0) | !line.is_full()) [[likely]]
        return count;
    }
  }
  void prefetch(uint64_t key) const {
    const auto lines = shard(key);
    prefetch_slot(&lines[slot_of(key, lines.size())]);
  }

 private:
  // One cache line, half full on average. It is searched without a branch, since whether a key is
  // there cannot be predicted. A key whose line is full goes into the next.
  struct Line {
    uint64_t keys[4];
    int64_t counts[4];

    bool is_full() const { return counts[3] != 0; }
  };
  static constexpr size_t kPadding = 32;  // With two headers, it puts the lines on a boundary.
  static constexpr uint64_t kNoMask = UINT64_MAX;

  std::span<const Line> shard(uint64_t key) const {
    return shards_[mask_ == kNoMask ? (key >> 8) % shards_.size() : (key >> 8) & mask_];
  }

  std::vector<std::span<const Line>> shards_;
  uint64_t mask_;  // Saves a division where the number of shards is a power of two.
};

}  // namespace hedgerow
