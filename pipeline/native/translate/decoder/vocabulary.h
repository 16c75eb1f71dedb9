// The text of each word symbol, and its id in the LM.
#pragma once

#include "translate/decoder/grammar.h"
#include "translate/features/lm_words.h"

namespace hedgerow {

class Vocabulary {
 public:
  // `lm` may be null.
  Vocabulary(const LmBackend* lm, std::optional<Peer> lm_peer) : lm_(lm), lm_peer_(lm_peer) {}

  // Takes the numbers that this reader gives to words. Returns whether it had another's.
  bool follow(const std::shared_ptr<RuleReader>& reader) {
    const bool is_new = std::exchange(reader_, reader) != reader;
    if (is_new) lm_words_.assign(kFirstWord, kUnasked);
    if (is_new && lm_) lm_words_[kSentenceEnd] = lm_->word("</s>");
    catch_up();
    return is_new;
  }

  // Makes room for the words that the reader has met since.
  void catch_up() { lm_words_.resize(kFirstWord + reader_->words.size(), kUnasked); }

  std::string_view text(Symbol word) const { return reader_->words[word - kFirstWord]; }

  LmWord lm_word(Symbol word) {
    if (lm_words_[word] == kUnasked) [[unlikely]]
      lm_words_[word] = find_lm_word(*lm_, lm_peer_, text(word));
    return lm_words_[word];
  }

 private:
  static constexpr LmWord kUnasked = UINT32_MAX;

  const LmBackend* lm_;
  const std::optional<Peer> lm_peer_;
  std::shared_ptr<RuleReader> reader_;
  std::vector<LmWord> lm_words_;
};

}  // namespace hedgerow
