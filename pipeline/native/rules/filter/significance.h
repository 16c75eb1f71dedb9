// The significance of a rule (Johnson et al. 2007): how unlikely it is, by Fisher's exact test,
// that its two sides would occur together in so many sentence pairs by chance.
//
//   Significance test(rule_sources, rule_targets);
//   test.count(sources, targets);  // On each block of the corpus.
//   test.scores();
//
// Invariant: the scores do not depend on where the corpus is cut into blocks.
#pragma once

#include "rules/filter/side_index.h"

namespace hedgerow {

class Significance {
 public:
  Significance(const Strings& source, const Strings& target);

  void count(const Strings& sources, const Strings& targets);

  // Minus the natural log of the p-value of each rule.
  std::vector<double> scores() const;

 private:
  struct Rule {
    uint32_t target, row;
    int64_t joint = 0;
  };

  SideIndex sources_, targets_;
  // Those of source pattern p are rules_[first_rule_[p], first_rule_[p + 1]).
  std::vector<Rule> rules_;
  std::vector<size_t> first_rule_;
  // Numbers of sentence pairs: with each pattern, and in all.
  std::vector<int64_t> with_source_, with_target_;
  int64_t pairs_ = 0;
};

}  // namespace hedgerow
