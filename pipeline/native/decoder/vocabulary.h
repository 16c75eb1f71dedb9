// The text of each word symbol, and its id in the LM.
#pragma once

#include "decoder/grammar.h"
#include "lm/backend.h"
#include "lm/spelling.h"
#include "peers/escaping.h"

namespace hedgerow {

class Vocabulary {
 public:
  // `lm` may be null. An LM that came with a peer's model spells words as that peer does.
  Vocabulary(const SortedStrings& known, const LmBackend* lm, std::optional<Peer> lm_peer)
      : known_(known), lm_(lm), lm_peer_(lm_peer), lm_words_(kFirstWord + known.size(), kUnasked) {
    if (lm) lm_words_[kSentenceEnd] = lm->word("</s>");
  }

  void start_sentence(const StringTable& new_words) {
    new_words_ = &new_words;
    lm_words_.resize(kFirstWord + known_.size());
    lm_words_.resize(lm_words_.size() + new_words.size(), kUnasked);
  }

  std::string_view text(Symbol word) const {
    const uint32_t id = word - kFirstWord;
    return id < known_.size() ? known_[id] : (*new_words_)[id - known_.size()];
  }

  LmWord lm_word(Symbol word) {
    if (lm_words_[word] == kUnasked) [[unlikely]]
      lm_words_[word] = look_up(text(word));
    return lm_words_[word];
  }

 private:
  static constexpr LmWord kUnasked = UINT32_MAX;

  LmWord look_up(std::string_view word) const {
    if (lm_peer_)
      for (const std::string& spelling : peer_spellings(*lm_peer_, word))
        if (const LmWord id = lm_->word(lm_spelling(spelling)); id != kUnknownWord) return id;
    return lm_->word(lm_spelling(word));
  }

  const SortedStrings& known_;
  const LmBackend* lm_;
  const std::optional<Peer> lm_peer_;
  const StringTable* new_words_ = nullptr;
  std::vector<LmWord> lm_words_;
};

}  // namespace hedgerow
