#pragma once

#include "learn/extract/tally.h"

namespace hedgerow {

// The forest leaves an unaligned word in the lowest rule that covers it. In each sample, a rule may
// instead take the unaligned words next to it from the rule above, each with these chances.
struct Attachment {
  uint64_t seed;
  double source, target;
};

// The rules of the saved trees. Each sample holds one tree per pair, and counts are summed.
//
// A few samples miss most ways to cut a long pair, so its phrase pairs of up to `phrase_length`
// words are added, each as if a third of the samples, rounded up, had held it.
TalliedRules collect_sampled_rules(const Pairs& pairs, const std::vector<Strings>& samples,
                                   Attachment attachment, int phrase_length);

}  // namespace hedgerow
