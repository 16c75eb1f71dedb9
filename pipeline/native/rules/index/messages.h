// The first half of building the index: a batch of rules becomes one message for each shard.
//
// A message is a list of keys, each with its flags. After one with kHasRules comes a rule:
//
//   head, source symbols, layout, tree, links, number of target symbols, those symbols, feature
//   values
//
// Heads and symbols are the tokens of index/layout.h. A layout is a list of feature names. It is
// given by its number within the message, and at its first use the names follow.
#pragma once

#include "base/lists.h"
#include "rules/index/layout.h"

namespace hedgerow {

// Columns of schemas/grammar.toml, and each rule's source side and links before binarization.
struct GrammarBatch {
  Strings lhs, source, target, source_tree, target_tree, whole_source, links;
  std::span<const uint8_t> is_virtual;
  std::span<const int32_t> max_span;
  Strings feature_names;
  Lists<int32_t> feature_keys;  // Places in feature_names.
  std::span<const float> feature_values;
};

// Values are rounded to multiples of `step`, unless that is 0.
std::vector<std::string> make_messages(const GrammarBatch& batch, size_t shards, double step);

// A rounded float ends in zeros, so with its bytes reversed it makes a short varint.
inline void put_value(std::string& message, float value) {
  put_varint(message, __builtin_bswap32(std::bit_cast<uint32_t>(value)));
}
inline uint32_t take_value_bits(const char*& at) {
  return __builtin_bswap32(static_cast<uint32_t>(take_varint(at)));
}

}  // namespace hedgerow
