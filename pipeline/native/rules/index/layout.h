// The bytes of one shard. They are stored in models: raise kIndexLayout with any change here, in
// index/keys.h or in index/coding.h.
//
//   RuleShardHeader, token tables, codebooks, entries, buckets, tags, and a checksum for each page
//
// A key's bucket lists tags. Each tag with kHasRules has an entry: its size in bytes, and then
// runs. A run holds rules with one source side and left-hand side, in bits:
//
//   head, source symbols, number of rules - 1, whether a run follows, [bits of the rules], rules
//   rule = form, word links, target symbols, feature values
//
// Heads, symbols, forms, links and values are written as their rank by frequency within the shard.
// Offsets count bytes from the shard's start, and the builder refuses a shard that outgrows them.
#pragma once

#include "rules/index/coding.h"
#include "rules/index/keys.h"

namespace hedgerow {

constexpr int kIndexLayout = 2;

// Byte strings. Token i lies between the offsets i and i + 1.
struct TokenTable {
  uint32_t size, offsets_at;
  BitCode code;
};

// The values of one feature. With no size, each is written as the 32 bits of its float.
struct Codebook {
  uint32_t size, values_at;
  BitCode code;
};

struct Bucket {
  uint32_t first_tag, entries_at;
};

struct RuleShardHeader {
  TokenTable heads;             // A Head, then the label.
  TokenTable sources, targets;  // A SymbolKind, then the text or the Symbol.
  TokenTable forms;  // As varints, the target's length, how many features, and each; then the tree.
  TokenTable links;  // Of the rule before binarization: a source and a target place, as varints.
  TokenTable features;    // Names.
  uint32_t codebooks_at;  // One for each feature.
  uint32_t buckets, buckets_at, tags_at;
};

struct Head {
  uint32_t source_length;
  int32_t max_span;
  LabelKind kind;
  bool in_pieces;  // Whether its target, or that of one of its gaps, is discontinuous.
  uint16_t unused = 0;
};

enum SymbolKind : char { kWordToken = 'w', kLabelToken = 'l', kNumberToken = 'n' };

constexpr BitCode kRuleCountCode{true, 0}, kFollowsCode{false, 1}, kRunLengthCode{true, 7};
constexpr BitCode kFloatCode{false, 32};

// Pages are checked as they are first read. The seal is a hash of the whole shard, which is kept
// apart from it, so a page passes only in its own place in its own shard.
constexpr size_t kPageBytes = 4096;
inline uint64_t page_checksum(std::string_view content, size_t page, uint64_t seal) {
  return hash_text(content.substr(page * kPageBytes, kPageBytes), combine(seal, page));
}

}  // namespace hedgerow
