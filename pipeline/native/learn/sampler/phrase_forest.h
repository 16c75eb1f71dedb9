// The phrase-decomposition forest of one word-aligned pair (Chung et al. 2014, section 3): a node
// for every tight phrase pair and an edge for every minimal rule.
//
//   forest.build(source_words, target_words, links);
//   for (int edge = 0; edge < forest.degree(forest.root()); ++edge)
//     forest.for_each_tail(forest.root(), edge, visit);
//
// Invariant (their Lemma 2): if a node has several edges, each splits it in two, and they are all
// straight or all inverted. Such nodes come in chains. A chain is a sequence of adjacent phrases,
// its members, whose translations are in the same order or in reverse. Every run of consecutive
// members is a node, and its edges are the boundaries between those members.
//
// So these edges are not stored: a chain of m members keeps a table of its m(m + 1) / 2 runs, and a
// monotone pair takes quadratic space, not cubic.
#pragma once

#include <vector>

#include "read/corpus/pairs.h"

namespace hedgerow {

class PhraseForest {
 public:
  enum Kind : uint8_t { kSingleEdge, kStraight, kInverted };

  struct Node {
    // Half-open spans. The root also takes the unaligned words at the edges of the sentence.
    int16_t source_begin, source_end, target_begin, target_end;
    int16_t level;   // Minimal rules in any tree under the node.
    int16_t arity;   // Tails of each edge.
    int16_t degree;  // Edges.
    int16_t stride;  // Row length of the chain's table.
    Kind kind;
    int32_t tails;  // Where in tails_ the tails, or the node's place in its chain's table, are.
  };

  // The pair needs at least one link. The buffers are reused from pair to pair.
  void build(int source_words, int target_words, Links links);

  int size() const { return static_cast<int>(nodes_.size()); }
  int root() const { return root_; }
  const Node& operator[](int node) const { return nodes_[node]; }
  int degree(int node) const { return nodes_[node].degree; }

  // Tails come in source order.
  template <class Visit>
  void for_each_tail(int id, int edge, Visit&& visit) const {
    const Node& node = nodes_[id];
    if (node.kind == kSingleEdge) {
      for (int i = 0; i < node.arity; ++i) visit(tails_[node.tails + i]);
    } else {
      visit(tails_[node.tails - node.degree + edge]);
      visit(tails_[node.tails + (edge + 1) * node.stride]);
    }
  }

  // Whether some tree under `node` leaves out `descendant`, which must be a tail of `node` or of
  // another avoidable descendant. Comparing kinds is enough: a chain's shorter runs are avoidable
  // and have its orientation, while its members are in every tree and never have that orientation.
  bool avoidable(int node, int descendant) const {
    return nodes_[descendant].kind == nodes_[node].kind;
  }

 private:
  // Positions below count only aligned source words.
  struct Word {
    int16_t position, target_begin, target_end;
    int32_t links_before;
  };

  bool is_phrase(int begin, int end, int target_begin, int target_end) const;
  int decompose(int begin, int end);
  int add_chain(size_t first_member);
  int add_single_edge(int begin, int end, size_t first_tail);

  std::vector<Node> nodes_;
  std::vector<int32_t> tails_;
  int root_ = 0;

  std::vector<Word> words_;
  std::vector<int32_t> target_links_before_;
  std::vector<int32_t> pending_;
};

}  // namespace hedgerow
