#include "learn/extract/phrases.h"

#include <numeric>

namespace hedgerow {

const std::vector<PhraseSpan>& PhraseFinder::find(const Pairs& pairs, size_t row) {
  const int sources = count_words(pairs.source[row]), targets = count_words(pairs.target[row]);
  const Links links = pairs.links(row);
  source_links_.assign(sources + 1, 0);
  target_links_.assign(targets + 1, 0);
  for (size_t i = 0; i < links.size(); ++i) {
    ++source_links_.at(links.source[i] + 1);
    ++target_links_.at(links.target[i] + 1);
  }
  std::partial_sum(source_links_.begin(), source_links_.end(), source_links_.begin());
  std::partial_sum(target_links_.begin(), target_links_.end(), target_links_.begin());
  const auto is_free = [&](const std::vector<int>& before, int word) {
    return before[word] == before[word + 1];
  };

  phrases_.clear();
  first_phrase_.clear();
  for (int begin = 0; begin < sources; ++begin) {
    first_phrase_.push_back(phrases_.size());
    int low = INT16_MAX, high = 0;
    for (int end = begin + 1; end <= std::min(sources, begin + max_span_); ++end) {
      for (int i = source_links_[end - 1]; i < source_links_[end]; ++i) {
        low = std::min<int>(low, links.target[i]);
        high = std::max(high, links.target[i] + 1);
      }
      if (high == 0 ||
          target_links_[high] - target_links_[low] != source_links_[end] - source_links_[begin])
        continue;
      if (!loose_ && (is_free(source_links_, begin) || is_free(source_links_, end - 1))) continue;
      for (int from = low; from == low || (loose_ && from >= 0 && is_free(target_links_, from));
           --from)
        for (int to = high;
             to - from <= max_span_ &&
             (to == high || (loose_ && to <= targets && is_free(target_links_, to - 1)));
             ++to)
          phrases_.push_back({begin, end, from, to});
    }
  }
  first_phrase_.push_back(phrases_.size());
  return phrases_;
}

int64_t count_phrases(const Pairs& pairs, int max_span) {
  PhraseFinder phrases(max_span, /*loose=*/false);
  int64_t count = 0;
  for (size_t row = 0; row < pairs.size(); ++row) count += phrases.find(pairs, row).size();
  return count;
}

TalliedRules extract_phrases(const Pairs& pairs, int max_length) {
  RuleTally tally;
  PhraseFinder phrases(max_length, /*loose=*/true);
  for (size_t row = 0; row < pairs.size(); ++row) {
    tally.select(pairs, row);
    for (const PhraseSpan& phrase : phrases.find(pairs, row)) tally.add(phrase, {}, kPhraseWeight);
  }
  return tally.finish();
}

}  // namespace hedgerow
