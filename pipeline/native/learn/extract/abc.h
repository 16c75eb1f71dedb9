// The E step for a word-level inversion transduction grammar in the ABC form of Wu 1997, which
// gives ABC glue its probabilities (Chung et al. 2011, section 4.1).
#pragma once

#include <array>

#include "learn/extract/lexicon.h"
#include "read/corpus/pairs.h"

namespace hedgerow {

// With A, B and C as 0, 1 and 2: at 9 * h + 3 * l + r is h -> l r, straight for A and inverted for
// B, and at 18 + h is S -> h.
using AbcRules = std::array<double, 21>;

// Returns the expected counts and the log likelihood. C gives a word pair or a single word, with
// the fixed probabilities of the lexicon. A pair takes time in the sixth power of its length.
std::pair<AbcRules, double> expect_abc_rules(const Pairs& pairs, const Lexicon& lexicon,
                                             const AbcRules& probabilities);

}  // namespace hedgerow
