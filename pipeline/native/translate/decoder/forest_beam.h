// The part of a hypergraph that is worth searching, by inside and outside scores. An edge counts as
// its best rule, with the LM's score of that rule's own words, so this joins no LM states.
//
// The slack of an edge is how far the best derivation through it falls below the best of all:
//
//   slack(edge) = slack(head) + inside(head) - inside(edge),   and slack(goal) = 0
//   slack(node) = min over the edges that have it as a tail of slack(edge)
//
// Invariant: a node that is kept keeps its best edge and that edge's tails, so it has a derivation.
#pragma once

#include <cmath>

#include "translate/decoder/scorer.h"

namespace hedgerow {

class ForestBeam {
 public:
  struct Node {
    uint32_t first_edge = 0, edges = 0;
    float slack = INFINITY;
    // The best derivation through it: its own edge, and the edge above with that edge's head.
    uint32_t best_edge = kNone, edge_above = kNone, node_above = kNone;
  };

  // Every edge that is in some derivation of the goal, with no slack.
  void keep_all(const Hypergraph& graph);
  void keep_near_best(const Hypergraph& graph, Scorer& scorer, float most_slack);

  const Node& operator[](uint32_t node) const { return nodes_[node]; }
  // In the order of the hypergraph's list. A node that is not kept has none.
  std::span<const uint32_t> edges(uint32_t node) const {
    return {edges_.data() + nodes_[node].first_edge, nodes_[node].edges};
  }

 private:
  template <class Loss>
  void descend(const Hypergraph& graph, float most_slack, Loss&& loss);

  std::vector<Node> nodes_;
  std::vector<uint32_t> edges_, bundles_;
  std::vector<float> node_inside_, edge_inside_, by_bundle_;
};

}  // namespace hedgerow
