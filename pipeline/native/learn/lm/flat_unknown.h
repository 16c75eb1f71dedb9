// BerkeleyLM's score for unknown words. If a model has no <unk>, KenLM gives such a word -100 and
// the backoff weights of its context, and BerkeleyLM gives it -100 alone.
#pragma once

#include "learn/lm/backend.h"

namespace hedgerow {

class FlatUnknownLm final : public LmBackend {
 public:
  explicit FlatUnknownLm(const LmBackend& lm)
      : lm_(lm), lacks_unknown_(lm.score(kNoContext, kUnknownWord).log_probability == kFloor) {}

  int order() const override { return lm_.order(); }
  LmWord word(std::string_view spelling) const override { return lm_.word(spelling); }
  LmContext sentence_start() const override { return lm_.sentence_start(); }
  // `extends_left` keeps the word in a fragment's signature, since others would pay the backoff.
  LmAnswer score(LmContext context, LmWord word) const override {
    if (word == kUnknownWord && lacks_unknown_) return {kFloor, kNoContext, 1, true};
    return lm_.score(context, word);
  }

 private:
  static constexpr float kFloor = -100;

  const LmBackend& lm_;
  const bool lacks_unknown_;
};

}  // namespace hedgerow
