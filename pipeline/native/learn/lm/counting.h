// The counts of Kneser-Ney smoothing, a bucket at a time. _learn/lm/estimation.py gives the whole
// plan.
//
// An n-gram that is as long as it can be counts its occurrences. Any other counts the distinct
// words that come before it (Heafield et al. 2013): a(g) = |{v : the n-gram v g occurs}|.
#pragma once

#include "learn/lm/records.h"
#include "learn/lm/word_shards.h"

namespace hedgerow::lm {

// Counts the longest n-gram that ends at each word and sentence end. Its bucket is that of the two
// words before its last, or of its own two if it is a bigram. Sentences are single-spaced.
StringsBuilder count_windows(const Strings& sentences, const WordShards& words, size_t buckets);

// From one bucket of windows: the n-grams of order 3 and up, and their contexts. Each goes to the
// bucket of its last two words. Bigram windows pass through.
StringsBuilder count_contexts(const Strings& messages, size_t buckets);

struct CountedShard {
  StringsBuilder records;      // One message, sorted, with each context after its own n-gram.
  StringsBuilder word_counts;  // A message for each word shard.
  // For each order, the numbers of n-grams seen once, twice, 3 times, 4 times, and more often.
  std::vector<int64_t> counts_of_counts;
};

// From all that ends in one bucket's pairs of words: adds the bigrams, and what they say of words.
CountedShard count_bigrams(const Strings& messages, const WordShards& words);

struct WordCount {
  uint64_t count = 0;
  Followers followers{};
};

// The totals of one word shard, by place.
std::vector<WordCount> sum_word_counts(const Strings& messages, const WordShards& words,
                                       uint32_t shard);

}  // namespace hedgerow::lm
