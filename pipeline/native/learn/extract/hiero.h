// Hiero's heuristic: every rule that the links allow, within fixed limits (Chiang 2007).
#pragma once

#include "learn/extract/phrases.h"

namespace hedgerow {

// With `loose`, phrases may have unaligned words at their edges, as Moses allows.
TalliedRules extract_hiero_rules(const Pairs& pairs, int max_span, bool loose);

}  // namespace hedgerow
