// Hiero's heuristic: every rule that the links allow, within fixed limits (Chiang 2007).
#pragma once

#include "extract/tally.h"

namespace hedgerow {

// Each initial phrase pair has this much weight, which its rules share equally.
constexpr int64_t kPhraseWeight = 1 << 16;

// The initial phrase pairs, with no unaligned word at an edge.
int64_t count_phrases(const Pairs& pairs, int max_span);

// With `loose`, phrases may have unaligned words at their edges, as Moses allows.
TalliedRules extract_hiero_rules(const Pairs& pairs, int max_span, bool loose);

// The phrase pairs of Koehn et al. 2003, each with a count of kPhraseWeight.
TalliedRules extract_phrases(const Pairs& pairs, int max_length);

}  // namespace hedgerow
