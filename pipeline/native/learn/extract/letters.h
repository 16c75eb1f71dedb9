// Features of a rule's letters. A small corpus has most long words once, but their parts often.
//
// A word is a bag of runs of two to five letters. With c the count of links, p(run | f) is the
// share of the links of f whose target has that run, smoothed towards that of the words that begin
// as f does. The likeness of f and e is its mean over the runs of e, with one link of f and e left
// out: else any pair that was seen once would explain itself.
#pragma once

#include "base/count_snapshot.h"
#include "base/lists.h"

namespace hedgerow {

// Of the target words of each rule. The first four count in units of five letters.
struct LetterFeatures {
  std::vector<float> letters;
  std::vector<float> copied;    // Those of the words that the source side has too.
  std::vector<float> expected;  // Each word's letters, times its likeness to the source words.
  std::vector<float> usual;     // The same, times the chance that ten words have one of its runs.
  std::vector<float> likeness;  // The sum of the logs of the words' likenesses.
};

// Takes what lexicon_counts does, in lower case. Returns keys and counts to be summed by key.
std::pair<std::vector<int64_t>, std::vector<int64_t>> letter_counts(
    const Strings& source, const Strings& target, std::span<const int64_t> counts);

// Takes rules in lower case. Each pair of the corpus was counted `alignments` times.
LetterFeatures weigh_letters(const CountSnapshot& counts, int alignments, const Strings& source,
                             const Strings& target);

}  // namespace hedgerow
