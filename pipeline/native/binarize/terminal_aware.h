// The CYK binarizer of Fang et al. 2011 (Algorithm 1) with the costs b and e: among the
// synchronous binarizations of a rule, the one expected to build the fewest chart edges.
#pragma once

#include "base/flat_map.h"
#include "base/lists.h"

namespace hedgerow {

class TerminalAwarePlanner {
 public:
  // How often each word occurs in source text.
  TerminalAwarePlanner(const Strings& words, std::span<const int64_t> counts);

  // One plan per rule (see split.h). It is empty for a rule that cannot be binarized.
  ListsBuilder<int32_t> plan(const Strings& source, const Strings& target) const;

 private:
  double probability(std::string_view word) const;

  FlatMap<int64_t> counts_;
  double total_ = 1;
};

}  // namespace hedgerow
