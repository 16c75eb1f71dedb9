// What is left of rules once their words, or their gap numbers, are forgotten.
#pragma once

#include "base/lists.h"

namespace hedgerow {

// A shape has a number for each source symbol: 0 for a word, and for a gap its place among the
// gaps of the target side, from 1.
struct Shapes {
  ListsBuilder<int32_t> distinct;
  std::vector<int32_t> of_rule;
};

Shapes find_shapes(const Strings& source, const Strings& target);

// How many of each rule's two ends are one gap on both sides. Glue could cut the rule there.
std::vector<int32_t> count_still_gaps(const Strings& source, const Strings& target);

// With X for the label of every gap, and perhaps without the words.
StringsBuilder unlabel_sides(const Strings& sides, bool keep_words);

// A hash of each side that ignores gap numbers: `[X,2] of [X,1]` is `[X,1] of [X,2]`.
std::vector<uint64_t> hash_sides(const Strings& sides);

// The words of some source sides: the total weight of the rules that hold each, and whether one of
// them is that word alone.
struct SourceWords {
  StringsBuilder words;
  std::vector<double> weights;
  std::vector<uint8_t> alone;
};

SourceWords find_source_words(const Strings& sides, std::span<const double> weights);

}  // namespace hedgerow
