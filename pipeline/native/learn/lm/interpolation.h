// Turns counts into the shards of an interpolated modified Kneser-Ney model.
//
// With a the adjusted count, D its discount, and h' the context h without its first word (Chen and
// Goodman 1998; Heafield et al. 2013):
//
//   p(w | h) = (a(hw) - D(a(hw))) / sum_x a(hx) + b(h) p(w | h')
//   b(h) = sum_x D(a(hx)) / sum_x a(hx)
//
// Below the unigrams lies the uniform distribution over all words but <s>.
#pragma once

#include "learn/lm/counting.h"

namespace hedgerow::lm {

struct Smoothing {
  std::vector<std::array<double, 3>> discounts;  // For each order from 1.
  Followers all_words;                           // The followers of the empty context.
  uint64_t vocabulary;                           // With <s>, </s> and <unk>.
};

class Interpolator {
 public:
  // `word_counts` has what sum_word_counts gave for each word shard.
  Interpolator(const WordShards& words, std::vector<std::span<const WordCount>> word_counts,
               Smoothing smoothing, uint64_t stamp);

  std::vector<char> word_shard(uint32_t number) const;
  // Takes the records that count_bigrams gave.
  std::vector<char> ngram_shard(uint32_t number, uint32_t shards, const Strings& records) const;

 private:
  const WordCount& counts_of(uint32_t word) const {
    return word_counts_[words_.shard_of(word)][words_.place_of(word)];
  }
  // `order` is that of the n-gram, which is one more than its context's.
  double backoff(int order, const Followers& context) const;
  double probability(int order, uint64_t count, const Followers& context, double lower) const;
  double unigram_probability(uint32_t word) const;
  ShardHeader header(uint32_t number, uint32_t shards) const;

  const WordShards& words_;
  std::vector<std::span<const WordCount>> word_counts_;
  Smoothing smoothing_;
  uint64_t stamp_;
};

}  // namespace hedgerow::lm
