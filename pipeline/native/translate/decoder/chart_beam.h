// Pruning while parsing, for grammars with many labels, whose whole charts are out of reach.
//
// An edge is judged by its best rule, with the LM's score of that rule's own words, plus the best
// such derivation of each tail. A virtual one also gets the best rule that it could become part of
// (Chung et al. 2011, section 3.2), since the features all sit on that rule.
#pragma once

#include "translate/decoder/scorer.h"

namespace hedgerow {

// Of each span. 0 turns a limit off. Glue is never pruned.
struct ChartLimits {
  size_t edges;   // Real ones, and as many virtual ones.
  size_t labels;  // Real ones.
};

// What pruning needs to know of an input's rules under one set of weights.
class ChartEstimates {
 public:
  ChartEstimates(const Grammar& grammar, Scorer& scorer);

  // Most bundles make no edge, so one is ranked only when it is first asked for.
  float of_bundle(uint32_t bundle) {
    float& own = bundles_[bundle].own;
    return std::isnan(own) ? own = scorer_.best_estimate(bundle) : own;
  }
  bool is_virtual(uint32_t bundle) const { return bundles_[bundle].is_virtual; }
  float merit(uint32_t bundle, float tails) {
    return tails + of_bundle(bundle) + bundles_[bundle].outside;
  }

 private:
  struct Estimate {
    float own = NAN, outside;
    bool is_virtual;
  };
  Scorer& scorer_;
  std::vector<Estimate> bundles_;
};

}  // namespace hedgerow
