// Word translation probabilities, and the lexical weights of Koehn et al. 2003.
#pragma once

#include "base/count_snapshot.h"
#include "base/lists.h"

namespace hedgerow {

// Of the words of one side of each rule, given the other side. Logarithms are natural.
struct SideFeatures {
  std::vector<float> linked;                 // The lexical weight, over the rule's links.
  std::vector<float> bag;                    // The same over all pairs of words, as in IBM Model 1.
  std::vector<float> unaligned;              // How many words have no link,
  std::vector<float> unaligned_probability;  // and the probability that those words have none.
  std::vector<float> unigram;                // The probability of the words by themselves.
};

struct LexicalFeatures {
  SideFeatures source, target;
};

// Takes how often each two words are linked, with the empty word for "unaligned". Returns keys and
// counts which, summed by key over the corpus, are what a Lexicon looks up.
std::pair<std::vector<int64_t>, std::vector<int64_t>> lexicon_counts(
    const Strings& source, const Strings& target, std::span<const int64_t> counts);

class Lexicon {
 public:
  explicit Lexicon(CountSnapshot counts);

  LexicalFeatures weigh(const Strings& source, const Strings& target, const Strings& links) const;

  // The share of all links that join these two words.
  double probability(std::string_view source, std::string_view target) const;

 private:
  CountSnapshot counts_;
  int64_t total_;
};

}  // namespace hedgerow
