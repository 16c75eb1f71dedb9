// What the decoder asks of an n-gram model. States and words are small integers, and two
// histories that the model cannot tell apart should have the same state.
#pragma once

#include <cstdint>
#include <string_view>

namespace hedgerow {

// Of a model's first LM and of any that Hedgerow estimates, and of a further one in an ARPA file.
constexpr int kMaxOrder = 6, kMaxFurtherOrder = 9;
using LmWord = uint32_t;
using LmContext = uint32_t;
constexpr LmWord kUnknownWord = 0;
constexpr LmContext kNoContext = 0;

struct LmAnswer {
  float log_probability;  // Base 10.
  LmContext next;
  uint8_t ngram_length;
  bool extends_left;  // False only if no longer n-gram ends in the one that matched.
};

class LmBackend {
 public:
  virtual ~LmBackend() = default;

  virtual int order() const = 0;
  // Takes the model's own spelling, so `</s>` is the end of the sentence.
  virtual LmWord word(std::string_view spelling) const = 0;
  virtual LmContext sentence_start() const = 0;
  virtual LmAnswer score(LmContext context, LmWord word) const = 0;
  // A hint that a word will soon be scored after that one.
  virtual void prefetch(LmWord /*previous*/, LmWord /*word*/) const {}
};

}  // namespace hedgerow
