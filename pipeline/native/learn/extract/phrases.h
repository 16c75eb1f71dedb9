// The phrase pairs of one word-aligned pair (Koehn et al. 2003): the boxes that hold a link and
// that no link leaves.
#pragma once

#include "learn/extract/tally.h"

namespace hedgerow {

class PhraseFinder {
 public:
  // Neither side has over `max_span` words. With `loose`, words at the edges may be unaligned.
  PhraseFinder(int max_span, bool loose) : max_span_(max_span), loose_(loose) {}

  // Sorted by where their source sides begin. They last until the next call.
  const std::vector<PhraseSpan>& find(const Pairs& pairs, size_t row);

  // Those whose source sides begin inside that of `whole`.
  std::span<const PhraseSpan> beginning_in(const PhraseSpan& whole) const {
    return {phrases_.data() + first_phrase_[whole.source_begin],
            phrases_.data() + first_phrase_[whole.source_end]};
  }
  int links_in(const PhraseSpan& span) const {
    return source_links_[span.source_end] - source_links_[span.source_begin];
  }

 private:
  const int max_span_;
  const bool loose_;
  std::vector<int> source_links_, target_links_;  // How many there are before each word.
  std::vector<PhraseSpan> phrases_;
  std::vector<size_t> first_phrase_;
};

// Each initial phrase pair has this much weight, which its rules share equally.
constexpr int64_t kPhraseWeight = 1 << 16;

// The initial phrase pairs, with no unaligned word at an edge.
int64_t count_phrases(const Pairs& pairs, int max_span);

// The phrase pairs of Koehn et al. 2003, each with a count of kPhraseWeight.
TalliedRules extract_phrases(const Pairs& pairs, int max_length);

}  // namespace hedgerow
