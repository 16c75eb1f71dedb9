// Writes out the rules found in a pair and counts the ones that read the same.
#pragma once

#include "base/string_table.h"
#include "read/corpus/pairs.h"

namespace hedgerow {

// Half-open spans of both sentences.
struct PhraseSpan {
  int source_begin, source_end, target_begin, target_end;
};

struct TalliedRules {
  StringsBuilder source, target, links, tree;
  std::vector<int64_t> counts;
  std::vector<int64_t> seen;  // The number of pairs that gave the rule.
};

class RuleTally {
 public:
  void select(const Pairs& pairs, size_t row);
  // Counts the rule that `whole` gives once its gaps, in source order, are cut out.
  // Gaps without labels are X.
  void add(PhraseSpan whole, std::span<const PhraseSpan> gaps, int64_t count,
           std::span<const std::string_view> labels = {}, std::string_view tree = {});

  // Of the rule that was added last: a hash of all but its links, and the symbols on both sides.
  uint64_t last_hash() const { return hash_text({source_.data(), source_.rfind('\t')}); }
  int last_symbols() const { return symbols_; }
  TalliedRules finish() const;

 private:
  std::vector<std::string_view> source_words_, target_words_;
  Links links_;
  int symbols_ = 0;

  StringTable rules_;  // Source, target, tree and links, joined by tabs, which no word holds.
  std::vector<int64_t> counts_, seen_;
  FlatMap<bool> in_pair_;

  std::string source_, target_, rule_links_;
  std::vector<int> source_symbol_, target_symbol_, gap_at_;
};

}  // namespace hedgerow
