// Sampling from an explicit forest with a fixed weight on each edge. A tree's probability is
// proportional to the product of its edges' weights (Chung et al. 2014, equation 1).
#pragma once

#include <vector>

#include "base/lists.h"

namespace hedgerow {

struct WeightedEdge {
  int head;
  std::vector<int> tails;
  double weight;
};

// Nodes are numbered so that tails come before their heads, and the last node is the root. No tree
// may hold a node twice. Returns the edges of the tree after each sweep, top down.
ListsBuilder<int32_t> sample_weighted_forest(const std::vector<WeightedEdge>& edges, int sweeps,
                                             uint64_t seed, bool density_factor);

}  // namespace hedgerow
