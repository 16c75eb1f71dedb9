// An n-gram model besides the first, over words or over their classes (Wuebker et al. 2013).
//
// Its values are the log probability and, over words, the number of unknown ones. Over classes, the
// probability of a word is that of its class times the word's share of it.
#pragma once

#include "learn/lm/fragment.h"
#include "translate/features/feature.h"
#include "translate/features/lm_words.h"
#include "translate/features/word_groups.h"

namespace hedgerow {

template <int kOrder>
class FurtherLm final : public FeatureWith<Fragment<kOrder>> {
 public:
  using State = Fragment<kOrder>;

  // `classes` may be null. Its groups are words of the LM.
  FurtherLm(const LmBackend& lm, const WordGroups* classes, std::optional<Peer> peer,
            int cache_bits)
      : lm_(lm, cache_bits),
        classes_(classes),
        peer_(peer),
        marks_are_words_(classes && peer == Peer::kJoshua),
        end_(lm.word("</s>")) {}

  size_t values() const override { return classes_ ? 1 : 2; }
  bool is_like_lm() const override { return true; }
  void forget_lm_states() override { lm_.clear(); }
  void start_sentence(const Sentence& sentence) override { words_.follow(sentence); }

  uint64_t score(const Application& rule, State& state, float* values) override {
    FragmentScorer scorer(lm_, state);
    for (const Application::Item& item : rule.target) {
      if (item.is_gap()) scorer.fragment(this->state_of(item));
      else add(item.symbol, scorer, values);
    }
    values[0] += scorer.change();
    return state.signature();
  }

  void estimate(const Application& rule, float* values) override {
    State state;
    FragmentScorer scorer(lm_, state);
    for (const Application::Item& item : rule.target) {
      if (item.is_gap()) scorer.restart();
      else add(item.symbol, scorer, values);
    }
    values[0] += scorer.change();
  }

 private:
  void add(Symbol symbol, FragmentScorer<kOrder>& scorer, float* values) {
    if (symbol <= kSentenceEnd && marks_are_words_) {
      scorer.word(classes_->of(symbol == kSentenceBegin ? "<s>" : "</s>").group);
      return;
    }
    if (symbol == kSentenceBegin) scorer.begin_sentence();
    if (symbol == kSentenceEnd) scorer.end_sentence(end_);
    if (symbol < kFirstWord) return;
    const auto [word, log_share] = words_.get(symbol, [&](std::string_view text) {
      if (classes_) return classes_->of(text);
      return WordGroups::Member{static_cast<int32_t>(find_lm_word(lm_.backend(), peer_, text)), 0};
    });
    scorer.word(word);
    values[0] += log_share;
    if (!classes_) values[1] += word == kUnknownWord;
  }

  CachedLm lm_;
  const WordGroups* classes_;
  const std::optional<Peer> peer_;
  const bool marks_are_words_;  // Joshua looks up classes for the sentence's ends too.
  const LmWord end_;
  ByWord<WordGroups::Member> words_;
};

}  // namespace hedgerow
