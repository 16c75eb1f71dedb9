#include "learn/extract/hiero.h"

#include <array>

namespace hedgerow {
namespace {

constexpr int kMaxSourceSymbols = 5;

class Extractor {
 public:
  Extractor(int max_span, bool loose) : phrases_(max_span, loose) {}

  void extract(const Pairs& pairs, size_t row, RuleTally& tally) {
    tally.select(pairs, row);
    for (const PhraseSpan& whole : phrases_.find(pairs, row)) {
      find_rules(whole);
      const auto share =
          std::max<int64_t>(1, kPhraseWeight / std::max<int64_t>(1, std::ssize(rules_)));
      for (const auto& [gaps, rank] : rules_) tally.add(whole, std::span(gaps).first(rank), share);
    }
  }

 private:
  static int width(const PhraseSpan& span) { return span.source_end - span.source_begin; }
  int links_in(const PhraseSpan& span) const { return phrases_.links_in(span); }

  void find_rules(const PhraseSpan& whole) {
    inside_.clear();
    for (const PhraseSpan& gap : phrases_.beginning_in(whole)) {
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

  PhraseFinder phrases_;
  std::vector<PhraseSpan> inside_;
  std::vector<std::pair<std::array<PhraseSpan, 2>, int>> rules_;
};

}  // namespace

TalliedRules extract_hiero_rules(const Pairs& pairs, int max_span, bool loose) {
  RuleTally tally;
  Extractor extractor(max_span, loose);
  for (size_t row = 0; row < pairs.size(); ++row) extractor.extract(pairs, row, tally);
  return tally.finish();
}

}  // namespace hedgerow
