// The index is a trie over source sides whose nodes are known only by hashes, called keys. So any
// task can tell which shard holds a node, with no vocabulary in common.
//
// A rule lies under its pattern: its source side before binarization, with the labels of its gaps
// left out, or else its source tree. A virtual rule lies under its label.
//
// Keys only find candidates. Each rule is stored with its whole source side, which is what the
// parser matches, so two keys that collide cost time and never give a wrong rule.
#pragma once

#include "base/hashing.h"
#include "rules/index/rule.h"

namespace hedgerow::keys {

// The steps of a pattern. That of a word, or of a real label, is also a key, which says that the
// grammar has it.
inline uint64_t word(std::string_view text) { return hash_text(text, 1); }
inline uint64_t label(std::string_view text) { return hash_text(text, 2); }
constexpr uint64_t mark(Symbol symbol) { return combine(3, symbol); }
constexpr uint64_t kGap = combine(4, 0);

constexpr uint64_t root(int32_t max_span) { return combine(5, static_cast<uint32_t>(max_span)); }
constexpr uint64_t after(uint64_t prefix, uint64_t step) { return combine(prefix, step); }
inline uint64_t virtual_rule(std::string_view name) { return hash_text(name, 6); }
// Where the rules go on that were too many for one shard.
constexpr uint64_t overflow(uint64_t key) { return combine(key, 7); }

// What the index knows of a key. In a tree, every step counts as a word.
enum Flag : uint8_t {
  kWordFollows = 1,
  kGapFollows = 2,
  kMarkFollows = 4,
  kHasRules = 8,
  kOverflows = 16,
};
constexpr uint32_t kFlags = 31;

inline size_t shard_of(uint64_t key, size_t shards) { return slot_of(key, shards); }
inline size_t bucket_of(uint64_t key, size_t buckets) { return slot_of(scramble(key), buckets); }
// What tells the keys of a bucket apart. It leaves room for the flags.
constexpr uint32_t tag_of(uint64_t key) { return static_cast<uint32_t>(key) & ~kFlags; }

}  // namespace hedgerow::keys
