// Cube pruning (Chiang 2007): beam search with the language model, over any Hypergraph.
//
//   CubePruning pruning(scorer, deadline);
//   scorer.start_sentence(graph);
//   pruning.search(graph, limits, result);  // result.goal is the best hypothesis found.
//
// A hypothesis stands for the translations of a node that share an LM state. Each edge is a cube,
// with one axis for its rules and one for the hypotheses of each tail, all sorted best first. A
// node keeps a heap of cells, starting with each cube's best corner. It pops the best cell and
// pushes that cell's neighbours, up to the pop limit. The LM can make a later cell better than an
// earlier one, so the search is approximate.
//
// Real nonterminals are searched bottom up. A virtual one, made by binarization, yields hypotheses
// only as its parents ask for them (cube growing, Huang and Chiang 2007), since most are never
// needed past their best. Bins::kSpanAndVirtual ranks them with the real ones instead.
//
// Invariant: once a parent can see a hypothesis, its score and its rank do not change.
#pragma once

#include <deque>

#include "decoder/deadline.h"
#include "decoder/search_graph.h"

namespace hedgerow {

// Which nodes share a pop limit. A label that starts with `_` is glue, and always has its own.
enum class Bins {
  kLabel,
  kSpan,  // The real nodes of a span. Each still keeps its best hypothesis.
  // The virtual ones too, each with the estimate of the best rule above it added to its scores
  // (Chung et al. 2011, section 3.2).
  kSpanAndVirtual,
};

// 0 turns a limit off.
struct SearchLimits {
  size_t pops;         // Candidates taken at each node.
  size_t rules;        // Rules tried of each bundle.
  bool hooks = false;  // Search exactly instead, with no pop limit.
  Bins bins = Bins::kLabel;
};

class CubePruning {
 public:
  CubePruning(Scorer& scorer, const Deadline& deadline) : scorer_(scorer), deadline_(deadline) {}

  // The graph must have a goal.
  void search(const Hypergraph& graph, SearchLimits limits, SearchGraph& result);

 private:
  struct Candidate {
    uint32_t cube;
    // Where in the beam's pool its place on each axis is: the rule, then the tails.
    uint32_t ranks;
    // Only this axis and later ones may advance, so each cell has one predecessor and no set of
    // visited cells is needed.
    uint32_t axis;
    float lm;
    FragmentState state;
  };
  struct Cube {
    uint32_t node, edge;
    bool in_pieces;
    float outside;
    std::span<const ScoredRule> rules;
  };
  struct Ranked {
    double score;
    uint32_t candidate;

    // The earlier candidate wins a tie, on every run.
    bool operator<(const Ranked& other) const {
      return score != other.score ? score < other.score : candidate > other.candidate;
    }
  };
  struct Beam {
    std::vector<Cube> cubes;
    std::vector<Candidate> candidates;
    std::vector<uint32_t> ranks;
    std::vector<Ranked> heap;
    FlatMap<uint32_t> by_state;
    size_t pops = 0;
  };
  struct NodeState {
    std::vector<uint32_t> hypotheses;
    Beam* beam = nullptr;  // Of a virtual node, once it is asked for.
    float outside = 0;
  };

  bool is_lazy(uint32_t node) const;
  void estimate_outside(const std::vector<bool>& needed);
  bool joins_bin(uint32_t node) const;
  void fill_bin();
  void start(std::span<const uint32_t> nodes, Beam& beam);
  void pop_batch(uint32_t node, Beam& beam, size_t until);
  void sort_from(uint32_t node, size_t first);
  Candidate keep(Beam& beam, Ranked ranked);
  void pop(Beam& beam);
  void push(Beam& beam, uint32_t cube, uint32_t ranks, uint32_t axis);
  bool reach(uint32_t node, size_t rank) {
    return rank < nodes_[node].hypotheses.size() || (is_lazy(node) && grow(node, rank));
  }
  bool grow(uint32_t node, size_t rank);

  Scorer& scorer_;
  const Deadline& deadline_;
  const Grammar* grammar_ = nullptr;
  const Hypergraph* graph_ = nullptr;
  SearchGraph* result_ = nullptr;
  size_t pop_limit_ = 0;

  Bins bins_ = Bins::kLabel;
  std::vector<NodeState> nodes_;
  std::vector<uint32_t> bin_;
  Beam real_beam_;
  std::deque<Beam> virtual_beams_;
  size_t beams_in_use_ = 0;
};

}  // namespace hedgerow
