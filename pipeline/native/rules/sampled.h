#pragma once

#include "rules/tally.h"

namespace hedgerow {

// The rules of the saved trees. Each sample holds one tree per pair, and counts are summed.
TalliedRules collect_sampled_rules(const Pairs& pairs, const std::vector<Strings>& samples);

}  // namespace hedgerow
