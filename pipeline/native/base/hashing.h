// Hashes that are the same on every host and in every run: shard numbers, rule keys and the names
// of virtual nonterminals are made from them.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace hedgerow {

// The base of polynomial hashes over word sequences.
constexpr uint64_t kSequenceBase = 0x9E3779B97F4A7C15ULL;

// A bijection in which every input bit reaches every output bit (Steele et al. 2014).
constexpr uint64_t scramble(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31);
}

constexpr uint64_t combine(uint64_t seed, uint64_t value) {
  return scramble(seed * kSequenceBase + value + 1);
}

inline uint64_t hash_text(std::string_view text, uint64_t seed = 0) {
  uint64_t hash = combine(seed, text.size());
  size_t at = 0;
  for (uint64_t chunk; at + 8 <= text.size(); at += 8) {
    std::memcpy(&chunk, text.data() + at, 8);
    hash = combine(hash, chunk);
  }
  uint64_t rest = 0;
  for (; at < text.size(); ++at) rest = rest << 8 | static_cast<uint8_t>(text[at]);
  return combine(hash, rest);
}

// Starts loading a slot. Without the empty statement, GCC takes a function that only prefetches for
// one that does nothing, and drops the calls of it.
inline void prefetch_slot(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Maps a well-mixed hash to [0, size) without a division.
inline uint64_t slot_of(uint64_t hash, uint64_t size) {
  return static_cast<uint64_t>((static_cast<__uint128_t>(hash) * size) >> 64);
}

}  // namespace hedgerow
