// Language model scoring of sentence fragments, whose left context is not yet known (Heafield et
// al. 2011). To apply a rule, go through its target side from left to right:
//
//   FragmentScorer scorer(lm, state);  // Writes the new fragment's state.
//   scorer.word(...); scorer.fragment(child_state); ...
//   scorer.change();   // What the LM score gains over the sum of the children's.
//
// Each word is scored at once, with the context that it has inside the fragment. When text is later
// put before the fragment, its first words are scored again. So the state keeps those words with
// their scores so far, and the context that the fragment gives to the words after it. A word is
// open if a longer n-gram could still match it, and settled if not.
//
// Invariant: two fragments with the same signature() gain the same score in every sentence, so the
// search may recombine them.
#pragma once

#include "learn/lm/cached_lm.h"

namespace hedgerow {

template <int kOrder>
struct Fragment {
  uint64_t open_hash = 0;
  LmContext right = kNoContext;
  // How many of the first words are open.
  uint8_t open = 0;
  // How many words are stored: the open ones, and the first settled one if there is one. That word
  // must still pay the backoff weights of any longer context. They do not depend on which word it
  // is, so it is stored to compute them but left out of the signature.
  uint8_t kept = 0;
  bool closed = false;  // No later word can be open.
  LmWord words[kOrder - 1];
  float scores[kOrder - 1];

  uint64_t signature() const {
    return scramble(open_hash + (static_cast<uint64_t>(right) << 2 | (kept > 0) << 1 | closed));
  }
};

using FragmentState = Fragment<kMaxOrder>;

template <int kOrder>
class FragmentScorer {
 public:
  FragmentScorer(CachedLm& lm, Fragment<kOrder>& state) : lm_(lm), state_(state) { restart(); }

  // Begins another fragment, in the same state. The change so far stays.
  void restart() {
    state_.open_hash = state_.right = state_.open = state_.kept = 0;
    state_.closed = lm_.order() == 1;
  }

  float change() const { return change_; }

  void begin_sentence() {
    state_.right = lm_.backend().sentence_start();
    state_.closed = true;
  }

  void end_sentence(LmWord end) {
    word(end);
    state_.right = kNoContext;
  }

  // Returns the length of the n-gram that matched.
  int word(LmWord word) {
    const LmAnswer answer = lm_.score(state_.right, word);
    change_ += answer.log_probability;
    state_.right = answer.next;
    if (!state_.closed) {
      state_.words[state_.kept] = word;
      state_.scores[state_.kept++] = answer.log_probability;
      if (answer.extends_left && answer.ngram_length == state_.kept) {
        state_.open_hash = (state_.open_hash + word + 1) * kSequenceBase;
        state_.open_hash ^= state_.open_hash >> 32;
        state_.closed = ++state_.open == lm_.order() - 1;
      } else {
        state_.open_hash += answer.extends_left && word == kUnknownWord;  // For FlatUnknownLm.
        state_.closed = true;
      }
    }
    return answer.ngram_length;
  }

  void fragment(const Fragment<kOrder>& child) {
    if (!state_.closed && state_.kept == 0) {
      state_ = child;
      return;
    }
    for (int i = 0; i < child.kept; ++i) {
      change_ -= child.scores[i];
      // If this word's n-gram does not reach left of the child, no later word's does.
      if (word(child.words[i]) <= i + 1) {
        state_.right = child.right;
        return;
      }
    }
    if (child.closed) {
      state_.right = child.right;
      state_.closed = true;
    }
  }

 private:
  CachedLm& lm_;
  Fragment<kOrder>& state_;
  float change_ = 0;
};

}  // namespace hedgerow
