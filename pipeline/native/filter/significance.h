// The significance of a rule (Johnson et al. 2007): how unlikely it is, by Fisher's exact test,
// that its two sides would occur together in so many sentence pairs by chance.
#pragma once

#include "filter/matcher.h"

namespace hedgerow {

// Minus the natural log of the p-value of each rule. The matchers hold the two sides of one corpus.
std::vector<double> significance(Matcher& sources, Matcher& targets, const Strings& source,
                                 const Strings& target);

}  // namespace hedgerow
