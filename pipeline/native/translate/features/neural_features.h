// The features that ask a network (Devlin et al. 2014). Each value is a base 10 log probability.
#pragma once

#include "learn/neural/network.h"
#include "translate/features/feature.h"
#include "translate/features/word_groups.h"

namespace hedgerow {

// A network, with the rows of the decoder's words.
class NetworkScorer {
 public:
  using Word = WordGroups::Member;

  NetworkScorer(const Network& network, const WordGroups& sources, const WordGroups& targets);

  void start_sentence(const Sentence& sentence);
  // Of a word, or of a mark for an end of the sentence.
  Word target(Symbol symbol) {
    if (symbol < kFirstWord) return {symbol == kSentenceBegin ? kBeginRow : kEndRow, 0};
    return known_.get(symbol, [&](std::string_view text) { return targets_.of(text); });
  }
  float score(int position, const History& history, int32_t row) {
    return kLog10OfE * runner_.score(position, history, row);
  }
  float estimate(Word word) const {
    return kLog10OfE * network_.estimates[word.group] + word.log_share;
  }

 private:
  const Network& network_;
  const WordGroups &sources_, &targets_;
  NetworkRunner runner_;
  ByWord<Word> known_;
};

// "First" and "last" are in the order in which the model reads.
struct JointState {
  // The first words lack some of their history, and are scored again as it comes.
  struct Open {
    int32_t row, source;
    float score;
  };
  std::array<Open, kHistory> first;
  History last;
  int32_t words;  // How many of `first` there are.
  int32_t first_source, last_source;
  bool is_closed;  // It starts at an end of the sentence, so no word of it is open.
};

// The joint model: p(target word | the three before it, the source around its affiliation).
//
// A word's affiliation is the middle one of its links. An unlinked word follows the nearest word of
// its rule that has one, or the nearer end of the nearest gap. Of two as near, it follows the
// later.
class JointModel final : public FeatureWith<JointState> {
 public:
  // A backward model reads the target from right to left.
  JointModel(NetworkScorer network, bool is_backward)
      : network_(std::move(network)), is_backward_(is_backward) {}

  bool reads_links() const override { return true; }
  bool is_like_lm() const override { return true; }
  void start_sentence(const Sentence& sentence) override;
  uint64_t score(const Application& rule, JointState& state, float* values) override;
  void estimate(const Application& rule, float* values) override;

 private:
  int affiliation(const Application& rule, int place) const;
  float append(JointState& state, int32_t row, int source);
  float append(JointState& state, const JointState& gap);

  NetworkScorer network_;
  const bool is_backward_;
  int end_ = 0;  // The position of </s>.
};

// The lexical model: for each source word, p(the rarest word that it is linked to, or none | the
// source around it). Unlike the joint model, it notices a word that is left untranslated.
class LexicalModel final : public FeatureWith<NoState> {
 public:
  explicit LexicalModel(NetworkScorer network) : network_(std::move(network)) {}

  bool reads_links() const override { return true; }
  bool is_like_lm() const override { return true; }
  void start_sentence(const Sentence& sentence) override { network_.start_sentence(sentence); }
  uint64_t score(const Application& rule, NoState&, float* values) override {
    estimate(rule, values);
    return 0;
  }
  void estimate(const Application& rule, float* values) override;

 private:
  NetworkScorer network_;
};

}  // namespace hedgerow
