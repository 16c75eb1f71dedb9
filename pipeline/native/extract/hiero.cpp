#include "extract/hiero.h"

#include <array>
#include <numeric>

namespace hedgerow {
namespace {

constexpr int kMaxSourceSymbols = 5;

class Extractor {
 public:
  Extractor(int max_span, bool loose) : max_span_(max_span), loose_(loose) {}

  size_t find_phrases(const Pairs& pairs, size_t row) {
    find_phrases(count_words(pairs.source[row]), count_words(pairs.target[row]), pairs.links(row));
    return phrases_.size();
  }

  void extract(const Pairs& pairs, size_t row, RuleTally& tally) {
    find_phrases(pairs, row);
    tally.select(pairs, row);
    for (const PhraseSpan& whole : phrases_) {
      find_rules(whole);
      const auto share =
          std::max<int64_t>(1, kPhraseWeight / std::max<int64_t>(1, std::ssize(rules_)));
      for (const auto& [gaps, rank] : rules_) tally.add(whole, std::span(gaps).first(rank), share);
    }
  }

  const std::vector<PhraseSpan>& phrases() const { return phrases_; }

 private:
  static int width(const PhraseSpan& span) { return span.source_end - span.source_begin; }
  int links_in(const PhraseSpan& span) const {
    return source_links_[span.source_end] - source_links_[span.source_begin];
  }

  // Sorted by where their source sides begin.
  void find_phrases(int sources, int targets, Links links) {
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
  }

  void find_rules(const PhraseSpan& whole) {
    inside_.clear();
    for (size_t i = first_phrase_[whole.source_begin]; i < first_phrase_[whole.source_end]; ++i) {
      const PhraseSpan& gap = phrases_[i];
      if (gap.source_end <= whole.source_end && gap.target_begin >= whole.target_begin &&
          gap.target_end <= whole.target_end && links_in(gap) < links_in(whole))
        inside_.push_back(gap);
    }
    rules_.clear();
    if (width(whole) <= kMaxSourceSymbols) rules_.push_back({{}, 0});
    for (auto first = inside_.begin(); first != inside_.end(); ++first) {
      const int symbols = width(whole) - width(*first) + 1;
      if (symbols <= kMaxSourceSymbols) rules_.push_back({{*first}, 1});
      for (auto second = first + 1; second != inside_.end(); ++second)
        if (second->source_begin > first->source_end &&
            symbols - width(*second) + 1 <= kMaxSourceSymbols &&
            (first->target_end <= second->target_begin ||
             second->target_end <= first->target_begin) &&
            links_in(*first) + links_in(*second) < links_in(whole))
          rules_.push_back({{*first, *second}, 2});
    }
  }

  const int max_span_;
  const bool loose_;
  std::vector<int> source_links_, target_links_;  // How many there are before each word.
  std::vector<PhraseSpan> phrases_, inside_;
  std::vector<size_t> first_phrase_;
  std::vector<std::pair<std::array<PhraseSpan, 2>, int>> rules_;
};

}  // namespace

int64_t count_phrases(const Pairs& pairs, int max_span) {
  Extractor extractor(max_span, /*loose=*/false);
  int64_t count = 0;
  for (size_t row = 0; row < pairs.size(); ++row) count += extractor.find_phrases(pairs, row);
  return count;
}

TalliedRules extract_phrases(const Pairs& pairs, int max_length) {
  RuleTally tally;
  Extractor extractor(max_length, /*loose=*/true);
  for (size_t row = 0; row < pairs.size(); ++row) {
    extractor.find_phrases(pairs, row);
    tally.select(pairs, row);
    for (const PhraseSpan& phrase : extractor.phrases()) tally.add(phrase, {}, kPhraseWeight);
  }
  return tally.finish();
}

TalliedRules extract_hiero_rules(const Pairs& pairs, int max_span, bool loose) {
  RuleTally tally;
  Extractor extractor(max_span, loose);
  for (size_t row = 0; row < pairs.size(); ++row) extractor.extract(pairs, row, tally);
  return tally.finish();
}

}  // namespace hedgerow
