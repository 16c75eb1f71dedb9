// Splits rules into smaller ones, as their binarization plans say. A binarizer only chooses the
// plans. split_rules() applies plans[plan_of_rule[i]] to rule i, and writes both sides.
//
// A plan is a list of steps, inner ones first, and each makes one virtual nonterminal. The step
// (begin, end) takes a half-open span of source symbols. For example, the one step (0, 2) turns
//
//   S -> A B C   into the virtual rule   V -> A B   and the top rule   S -> V C
//
// The step (~a, ~b) joins the two gaps that start at source positions a and b, wherever they lie.
// An empty plan keeps the rule whole. What a step takes need not be contiguous on either side. Each
// contiguous stretch of such a side is called a piece (grammar/notation.h).
//
// Invariant: substituting the virtual rules into a top rule gives back the original rule. Features
// stay on the top rule, so no derivation's score changes.
#pragma once

#include "base/lists.h"

namespace hedgerow {

// When target words join a virtual nonterminal.
enum class TargetAttachment {
  kEarly,    // As soon as two gaps are joined next to them (Huang et al. 2009, section 4.2).
  kLate,     // Only if they lie between two gaps that are joined (Fang et al. 2011, section 2.4).
  kDelayed,  // Never, and gaps stay apart too, so the LM waits for the whole rule.
  // As kDelayed, but a virtual nonterminal lists its gaps in source order. So it depends on the
  // source side alone, and rules that the parser matched as one still are.
  kSourceOrder,
};

struct SplitRules {
  StringsBuilder source, target;  // The top rule of each input rule, in order.
  // Each virtual rule once. Its name is a hash of what it says, so partitions that never meet
  // still agree on it.
  StringsBuilder virtual_label, virtual_source, virtual_target;
  std::vector<int32_t> virtual_max_span;
  // Joining items of b and c pieces into one of a pieces involves a + b + c string positions (Huang
  // et al. 2009, equation 16). This holds that sum for the source and then the target. Each pair
  // that some step or top rule has is listed once. Rules that are kept whole are left out.
  std::vector<int32_t> spans;
};

SplitRules split_rules(const Strings& source, const Strings& target,
                       std::span<const int32_t> max_span, const Lists<int32_t>& plans,
                       std::span<const int32_t> plan_of_rule, TargetAttachment attachment);

}  // namespace hedgerow
