#pragma once

#include "extract/tally.h"

namespace hedgerow {

// The forest leaves an unaligned word in the lowest rule that covers it. In each sample, a rule may
// instead take the unaligned words next to it from the rule above, each with these chances.
struct Attachment {
  uint64_t seed;
  double source, target;
};

// The rules of the saved trees. Each sample holds one tree per pair, and counts are summed.
TalliedRules collect_sampled_rules(const Pairs& pairs, const std::vector<Strings>& samples,
                                   Attachment attachment);

}  // namespace hedgerow
