// A guess at the words on either side of each real node's translation. They are those of the best
// derivation through the node, as a ForestBeam has it.
//
// Much of a hypothesis' worth is in how its ends suit their neighbours, which the LM sees only at
// the parent. A search that ranks by the guess too needs about half the pops for the same score.
#pragma once

#include "translate/decoder/forest_beam.h"

namespace hedgerow {

class Neighbours {
 public:
  explicit Neighbours(Scorer& scorer) : scorer_(scorer) {}

  void guess(const Hypergraph& graph, const ForestBeam& forest);

  // What the LM's log probability would gain if a translation of the node were put in its place.
  float gain(uint32_t node, const FragmentState& translation) const {
    return scorer_.between(nodes_[node].before, translation, nodes_[node].after);
  }

 private:
  struct Guess {
    uint32_t edge;
    Rule rule;
    FragmentState before, own, after;
  };

  void choose(uint32_t node, uint32_t edge);
  template <class Visit>
  void spell(uint32_t node, int piece, Visit& visit) const;
  void guess_around(uint32_t node, const ForestBeam& forest);

  Scorer& scorer_;
  const Hypergraph* graph_ = nullptr;
  std::vector<Guess> nodes_;
};

}  // namespace hedgerow
