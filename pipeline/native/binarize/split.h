// Carries out binarization plans.
//
// A plan lists the spans of source symbols that become virtual nonterminals, as begin, end, begin,
// end... with inner spans first. The gaps of each span must be neighbours in the target. An empty
// plan keeps the rule whole. Features stay on the top rule, so no derivation's score changes.
#pragma once

#include "base/lists.h"

namespace hedgerow {

struct SplitRules {
  StringsBuilder source, target;  // The top rule of each input rule, in order.
  // Each virtual rule once. Its name is a hash of what it says, so partitions that never meet
  // still agree on it.
  StringsBuilder virtual_label, virtual_source, virtual_target;
  std::vector<int32_t> virtual_max_span;
};

// With `early`, joining two gaps also takes the target words next to them (Huang et al. 2009,
// section 4.2). Otherwise words stay as high as they can (Fang et al. 2011, section 2.4).
SplitRules split_rules(const Strings& source, const Strings& target,
                       std::span<const int32_t> max_span, const Lists<int32_t>& plans,
                       std::span<const int32_t> plan_of_rule, bool early);

}  // namespace hedgerow
