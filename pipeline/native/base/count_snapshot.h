// Counts by 64-bit key, as read-only hash tables in mapped files. The workers of a host share one
// copy, and only the pages that they touch need to be in memory.
//
// A key belongs to the shard (key >> 8) % shards, as it does to that bucket in a shuffle. So each
// shard is written from one bucket, and no process ever holds them all.
//
// A key takes about 7 bytes: 40 bits of a hash of it, and a byte that names one of the shard's
// commonest counts. A key that is there always gives its own count. One that is not is taken for
// another once in 10^11 lookups, which is rarer than two of a million rules sharing a key.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "base/hashing.h"
#include "base/sections.h"

namespace hedgerow {

class CountSnapshot {
 public:
  // Writes one shard. Its keys must be distinct and well mixed in their high bits.
  static void write(std::span<const int64_t> keys, std::span<const int64_t> counts,
                    const std::string& path) {
    if (std::ranges::any_of(counts, [](int64_t count) { return count < 1; }))
      throw std::invalid_argument("a count is less than 1");
    const std::vector<int64_t> usual = commonest(counts);
    std::vector<Line> lines(keys.size() / (kSlots - 1) + 1);
    std::vector<uint32_t> row_in_slot(lines.size() * kSlots), listed;
    for (uint32_t row = 0; row < keys.size(); ++row) {
      const auto key = static_cast<uint64_t>(keys[row]);
      const Mark mark = Mark::of(key);
      for (size_t at = slot_of(key, lines.size());; at = at + 1 == lines.size() ? 0 : at + 1) {
        Line& line = lines[at];
        if (const int twin = line.find(mark); twin >= 0) {  // Only their keys tell them apart.
          if (line.codes[twin] != kListed) listed.push_back(row_in_slot[at * kSlots + twin]);
          line.set(twin, mark, kListed);
          listed.push_back(row);
          break;
        }
        if (const auto free = std::ranges::find(line.low, 0u) - line.low; free < kSlots) {
          const auto code = std::ranges::lower_bound(usual, counts[row]);
          const bool is_usual = code != usual.end() && *code == counts[row];
          line.set(free, mark, is_usual ? code - usual.begin() : kListed);
          row_in_slot[at * kSlots + free] = row;
          if (!is_usual) listed.push_back(row);
          break;
        }
        line.passed |= mark.bit();
      }
    }
    std::vector<Entry> entries(listed.size() * 3 / 2 + 1);
    for (const uint32_t row : listed)
      entries[place_of(entries, keys[row])] = {static_cast<uint64_t>(keys[row]), counts[row]};
    SectionWriter file(path);
    file.write(std::vector<char>(kPadding));
    file.write(lines);
    file.write(usual);
    file.write(entries);
    file.close();
  }

  explicit CountSnapshot(std::span<const Bytes> files) {
    if (files.empty()) throw std::invalid_argument("a snapshot needs a shard");
    for (const Bytes file : files) {
      SectionReader reader(file);
      reader.read<char>();
      Shard& own = shards_.emplace_back();
      own.lines = reader.read<Line>();
      const auto usual = reader.read<int64_t>();
      std::copy_n(usual.begin(), std::min<size_t>(kListed, usual.size()), own.by_code);
      own.entries = reader.read<Entry>();
    }
    mask_ = std::has_single_bit(files.size()) ? files.size() - 1 : kNoMask;
  }

  // 0 for a key that is absent.
  int64_t operator[](uint64_t key) const {
    const auto& [lines, entries, by_code] = shard(key);
    const Mark mark = Mark::of(key);
    for (size_t at = slot_of(key, lines.size());; at = at + 1 == lines.size() ? 0 : at + 1) {
      const Line& line = lines[at];
      if (const int slot = line.find(mark); slot >= 0) {
        const int code = line.codes[slot];
        return code == kListed ? entries[place_of(entries, key)].count : by_code[code];
      }
      if (!(line.passed & mark.bit())) return 0;
    }
  }
  void prefetch(uint64_t key) const {
    const auto lines = shard(key).lines;
    prefetch_slot(&lines[slot_of(key, lines.size())]);
  }

  // The same for many keys, most of them absent. It goes in passes, so that the waits for memory
  // overlap, and so that no branch hangs on whether a key is there.
  void look_up(std::span<const uint64_t> keys, std::vector<int64_t>& counts) const {
    constexpr size_t kAtOnce = 256;
    const Line* lines[kAtOnce];
    const Shard* owners[kAtOnce];
    Mark marks[kAtOnce];
    uint32_t doubtful[kAtOnce];
    counts.resize(keys.size());
    for (size_t first = 0; first < keys.size(); first += kAtOnce) {
      const auto some = keys.subspan(first, std::min(kAtOnce, keys.size() - first));
      for (size_t i = 0; i < some.size(); ++i) {
        const auto own = (owners[i] = &shard(some[i]))->lines;
        prefetch_slot(lines[i] = &own[slot_of(some[i], own.size())]);
        marks[i] = Mark::of(some[i]);
      }
      size_t doubts = 0;
      for (uint32_t i = 0; i < some.size(); ++i) {
        const Line& line = *lines[i];
        const Mark mark = marks[i];
        const uint32_t same = line.slots_with(mark.low);
        const int slot = std::countr_zero(same | 1u << (kSlots - 1)), code = line.codes[slot];
        const bool is_here = same != 0;
        const bool is_plain = is_here & (line.high[slot] == mark.high) & (code != kListed);
        counts[first + i] = owners[i]->by_code[code] & -int64_t{is_plain};
        doubtful[doubts] = i;
        doubts += (is_here | ((line.passed & mark.bit()) != 0)) - is_plain;
      }
      for (const uint32_t i : std::span(doubtful, doubts)) {
        const auto entries = owners[i]->entries;
        prefetch_slot(lines[i] + 1), prefetch_slot(&entries[slot_of(some[i], entries.size())]);
      }
      for (const uint32_t i : std::span(doubtful, doubts)) counts[first + i] = (*this)[some[i]];
    }
  }

 private:
  static constexpr int kSlots = 10, kListed = 255;
  static constexpr size_t kPadding = 32;  // With two headers, it puts the lines on a boundary.
  static constexpr uint64_t kNoMask = UINT64_MAX;

  struct Mark {
    static Mark of(uint64_t key) {
      const uint64_t hash = scramble(key);
      return {std::max(1u, static_cast<uint32_t>(hash)), static_cast<uint8_t>(hash >> 32)};
    }
    uint32_t bit() const { return 1u << (low & 31); }

    uint32_t low;  // Never 0, which an empty slot has.
    uint8_t high;
  };

  // One cache line, nine tenths full on average. A key whose line is full goes into the next.
  struct Line {
    uint32_t low[kSlots];
    uint32_t passed;  // The bits of the keys that did so, which spares most lookups that next line.
    uint8_t high[kSlots], codes[kSlots];

    // A bit for each slot. It takes no branch, since none could be predicted.
    uint32_t slots_with(uint32_t wanted) const {
      uint32_t same = 0;
#ifdef __SSE2__  // Every x86-64 processor has it.
      for (int slot = 0; slot < kSlots; slot += 4) {
        const __m128i four = _mm_loadu_si128(reinterpret_cast<const __m128i*>(this) + slot / 4);
        same |= _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(four, _mm_set1_epi32(wanted))))
                << slot;
      }
#else
      for (int slot = 0; slot < kSlots; ++slot) same |= uint32_t{low[slot] == wanted} << slot;
#endif
      return same & ((1u << kSlots) - 1);
    }
    int find(Mark mark) const {
      for (uint32_t same = slots_with(mark.low); same; same &= same - 1)
        if (high[std::countr_zero(same)] == mark.high) return std::countr_zero(same);
      return -1;
    }
    void set(ptrdiff_t slot, Mark mark, ptrdiff_t code) {
      low[slot] = mark.low, high[slot] = mark.high, codes[slot] = static_cast<uint8_t>(code);
    }
  };
  static_assert(sizeof(Line) == 64);

  // The whole of a key whose code is kListed.
  struct Entry {
    uint64_t key;
    int64_t count;
  };
  struct Shard {
    std::span<const Line> lines;
    std::span<const Entry> entries;
    int64_t by_code[kListed + 1] = {};
  };

  // That of the key, or else an empty one.
  static size_t place_of(std::span<const Entry> entries, uint64_t key) {
    size_t at = slot_of(key, entries.size());
    while (entries[at].count && entries[at].key != key)
      if (++at == entries.size()) at = 0;
    return at;
  }

  // As many as have a code, in ascending order.
  static std::vector<int64_t> commonest(std::span<const int64_t> counts) {
    std::unordered_map<int64_t, int64_t> times;
    for (const int64_t count : counts) ++times[count];
    std::vector<std::pair<int64_t, int64_t>> ranked;
    for (const auto& [count, keys] : times) ranked.emplace_back(-keys, count);
    std::ranges::sort(ranked);
    std::vector<int64_t> usual;
    for (size_t n = 0; n < std::min<size_t>(kListed, ranked.size()); ++n)
      usual.push_back(ranked[n].second);
    std::ranges::sort(usual);
    return usual;
  }

  const Shard& shard(uint64_t key) const {
    return shards_[mask_ == kNoMask ? (key >> 8) % shards_.size() : (key >> 8) & mask_];
  }

  std::vector<Shard> shards_;
  uint64_t mask_;  // Saves a division where the number of shards is a power of two.
};

}  // namespace hedgerow
