// Symbols for the words of the grammar and of the sentence in hand, and their ids in the LM.
#pragma once

#include "decoder/grammar.h"
#include "lm/backend.h"
#include "lm/spelling.h"

namespace hedgerow {

class Vocabulary {
 public:
  // `lm` may be null.
  Vocabulary(const SortedStrings& known, const LmBackend* lm)
      : known_(known), lm_(lm), lm_words_(kFirstWord + known.size(), kUnasked) {
    if (lm) lm_words_[kSentenceEnd] = lm->word("</s>");
  }

  // Forgets the words that the grammar lacks.
  void start_sentence() {
    others_ = {};
    lm_words_.resize(kFirstWord + known_.size());
  }

  Symbol intern(std::string_view word) {
    if (const auto id = known_.find(word)) return kFirstWord + static_cast<Symbol>(*id);
    const size_t symbol = kFirstWord + known_.size() + others_.intern(word);
    lm_words_.resize(std::max(lm_words_.size(), symbol + 1), kUnasked);
    return static_cast<Symbol>(symbol);
  }

  std::string_view text(Symbol word) const {
    const uint32_t id = word - kFirstWord;
    return id < known_.size() ? known_[id] : others_[id - known_.size()];
  }

  LmWord lm_word(Symbol word) {
    if (lm_words_[word] == kUnasked) [[unlikely]]
      lm_words_[word] = lm_->word(lm_spelling(text(word)));
    return lm_words_[word];
  }

 private:
  static constexpr LmWord kUnasked = UINT32_MAX;

  const SortedStrings& known_;
  const LmBackend* lm_;
  StringTable others_;
  std::vector<LmWord> lm_words_;
};

}  // namespace hedgerow
