// Translates one sentence at a time: parse, search, list. A Decoder belongs to one thread; any
// number of them can share a Grammar and an NgramTable.
#pragma once

#include "decoder/cube_pruning.h"
#include "decoder/nbest.h"
#include "decoder/parser.h"

namespace hedgerow {

struct DecoderOptions {
  size_t pop_limit;  // 0 turns pruning off.
  int max_span;
};

struct Translation {
  std::string text;
  double score;
  std::vector<std::pair<uint32_t, double>> features;  // Those that are not 0, by number.
};

class Decoder {
 public:
  // `lm` may be null. The LM cache holds 2^cache_bits answers.
  Decoder(const Grammar& grammar, std::string_view goal_label, const LmBackend* lm, int cache_bits);

  void set_weights(std::vector<double> weights) { scorer_.set_weights(std::move(weights)); }
  void clear_lm_cache() {
    if (lm_) lm_->clear();
  }

  // The best `count` distinct translations of words that are separated by spaces. None if the
  // grammar cannot cover the sentence.
  std::vector<Translation> translate(std::string_view sentence, size_t count,
                                     DecoderOptions options);

 private:
  void read(NbestLister& lister, const NbestLister::Derivation& derivation, Translation& into);

  const Grammar& grammar_;
  const uint32_t goal_label_;
  std::unique_ptr<CachedLm> lm_;
  Vocabulary vocabulary_;
  Scorer scorer_;
  Parser parser_;
  CubePruning cube_pruning_;

  Hypergraph graph_;
  SearchGraph search_;
};

}  // namespace hedgerow
