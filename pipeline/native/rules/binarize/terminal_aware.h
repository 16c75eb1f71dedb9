// The CYK binarizer of Fang et al. 2011 (Algorithm 1). It finds the cheapest binary tree over a
// rule's source side. A tree has three costs, and each only breaks the ties of those before it:
//
//   b  whether every span's gaps are also consecutive in the target (section 2.1)
//   e  the expected number of hyperedges that a parser will build for it (section 2.2)
//   n  the number of new virtual nonterminals that it needs (section 2.3)
//
// The paper's n counts the nonterminals that no earlier rule has made, so it depends on the order
// of the rules. Here a first pass over the whole grammar counts, for each span, the rules that
// could use it at no loss in b and e. A span then costs its share, 1 / count.
//
//   TerminalAwarePlanner planner(words, counts, synchronous, expected_edges);
//   planner.candidates(source, target);    // On every batch. The caller counts the keys.
//   planner.plan(source, target, shared);  // On every batch again, with those counts.
//
// Invariant: given the counts, a rule's plan does not depend on its batch or on the rules' order.
#pragma once

#include <optional>

#include "base/count_snapshot.h"
#include "base/flat_map.h"
#include "base/lists.h"

namespace hedgerow {

class TerminalAwarePlanner {
 public:
  // How often each word occurs in source text, and whether the costs b and e are on.
  TerminalAwarePlanner(const Strings& words, std::span<const int64_t> counts, bool synchronous,
                       bool expected_edges);

  // The first pass: a key for each span of each rule that some cheapest tree holds.
  std::vector<int64_t> candidates(const Strings& source, const Strings& target) const;

  // One plan per rule (see split.h). With b it is empty for a rule that cannot be binarized. The
  // cost n is on if the first pass's counts are given.
  ListsBuilder<int32_t> plan(const Strings& source, const Strings& target,
                             const std::optional<CountSnapshot>& shared) const;

 private:
  class Chart;

  double probability(std::string_view word) const;

  const bool synchronous_, expected_edges_;
  FlatMap<int64_t> counts_;
  double total_ = 1;
};

}  // namespace hedgerow
