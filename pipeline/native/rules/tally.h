// Writes out the rules found in a pair and counts the ones that read the same.
#pragma once

#include "base/string_table.h"
#include "sampler/pairs.h"

namespace hedgerow {

// Half-open spans of both sentences.
struct PhraseSpan {
  int source_begin, source_end, target_begin, target_end;
};

struct TalliedRules {
  StringsBuilder source, target, links;
  std::vector<int64_t> counts;
  std::vector<int64_t> seen;  // The number of pairs that gave the rule.
};

class RuleTally {
 public:
  void select(const Pairs& pairs, size_t row);
  // Counts the rule that `whole` gives once its gaps, in source order, are cut out.
  void add(PhraseSpan whole, std::span<const PhraseSpan> gaps, int64_t count);
  TalliedRules finish() const;

 private:
  std::vector<std::string_view> source_words_, target_words_;
  Links links_;
  size_t row_ = 0;

  StringTable rules_;  // Source, target and links, joined by tabs, which no word holds.
  std::vector<int64_t> counts_, seen_;
  std::vector<size_t> last_rows_;

  std::string source_, target_, rule_links_;
  std::vector<int> source_symbol_, target_symbol_, gap_at_;
};

}  // namespace hedgerow
