// How well each word of a pair is matched on the other side, by the links of a whole corpus.
//
// The counts have the keys of counts.h, so those of a model's aligner serve too.
#pragma once

#include "learn/align/counts.h"

namespace hedgerow {

// Sentences in lower case, and the two ends of each one's links.
struct LinkedPairs {
  std::array<Strings, 2> sides;
  std::array<Lists<int16_t>, 2> positions;
};

// The keys and counts of the pairs' words and links.
std::pair<std::vector<int64_t>, std::vector<int64_t>> count_links(const LinkedPairs& pairs);

// Three numbers for each word of each side, in the order of the text: its best Dice coefficient
// with a word of the other sentence, and how often it occurs on its own side and on the other.
// What a pair that `is_counted` has added to the counts is taken out of them.
std::array<std::vector<float>, 2> find_partners(const LinkedPairs& pairs,
                                                std::span<const int64_t> is_counted,
                                                const CountSnapshot& counts);

}  // namespace hedgerow
