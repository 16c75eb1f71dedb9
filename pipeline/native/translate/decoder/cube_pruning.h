// Cube pruning (Chiang 2007): beam search with the language model, over any Hypergraph.
//
//   CubePruning pruning(scorer, deadline);
//   scorer.start_sentence(graph);
//   pruning.search(graph, limits, for_lists, result);  // result.goal is the best one found.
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
// A score beam puts the work where the best derivation is likely to be. Only the edges of a
// ForestBeam are searched, a node gets fewer pops the more slack it has, and its candidates are
// ranked with their likely Neighbours. No score is changed by that, only the order.
//
// Invariant: once a parent can see a hypothesis, its score and its rank do not change.
#pragma once

#include <deque>

#include "translate/decoder/candidate_heap.h"
#include "translate/decoder/deadline.h"
#include "translate/decoder/neighbours.h"
#include "translate/decoder/search_graph.h"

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
  // The most slack that an edge may have, in units of Scorer::context_weight. That is all that
  // the forest's scores leave out, so one width suits weights of any scale.
  float score_beam = 0;
};

// Of all searches so far.
struct SearchWork {
  size_t edges_built = 0, edges = 0, joins = 0, pops = 0;
};

class CubePruning {
 public:
  CubePruning(Scorer& scorer, const Deadline& deadline)
      : scorer_(scorer), deadline_(deadline), neighbours_(scorer) {}

  // The graph must have a goal. Only `for_lists` are derivations kept that lose in recombination.
  void search(const Hypergraph& graph, SearchLimits limits, bool for_lists, SearchGraph& result);

  bool used_score_beam() const { return width_ > 0; }  // In the last search.
  const SearchWork& work() const { return work_; }

 private:
  struct Candidate {
    double score;
    uint32_t cube;
    // Where in the beam's pool its place on each axis is: the rule, then the tails.
    uint32_t ranks;
    // Only this axis and later ones may advance, so each cell has one predecessor and no set of
    // visited cells is needed.
    uint32_t axis;
    uint32_t group;
    float lm;
  };
  // The candidates of a node that have one LM state, and one record of Features.
  struct Group {
    FragmentState state;
    float bonus;  // Added to their scores for ranking only.
    uint32_t hypothesis, record;
  };
  struct Cube {
    uint32_t node, edge;
    uint32_t corner;  // The `ranks` of its first candidate.
    bool in_pieces;
    std::span<const ScoredRule> rules;
    std::span<const uint32_t> tails;
  };
  struct Beam {
    std::vector<Cube> cubes;
    std::vector<Candidate> candidates;
    std::vector<uint32_t> ranks;
    std::vector<Group> groups;
    FlatMap<uint32_t> by_state;
    CandidateHeap heap;
    size_t pops = 0, pop_limit = 0;
    uint32_t first_open = 0;  // Earlier hypotheses may be seen already, and so cannot recombine.
  };
  struct NodeState {
    std::vector<uint32_t> hypotheses;
    Beam* beam = nullptr;  // Of a virtual node, once it is asked for.
    float outside = 0;
    float floor = -INFINITY;  // A candidate that ranks below it is dropped.
  };

  bool is_lazy(uint32_t node) const {
    return bins_ != Bins::kSpanAndVirtual && !graph_->is_real(node);
  }
  size_t pop_limit_of(uint32_t node) const;
  void estimate_outside();
  bool joins_bin(uint32_t node) const;
  void fill_bin();
  void start(std::span<const uint32_t> nodes, Beam& beam);
  void pop_batch(uint32_t node, Beam& beam, size_t until);
  void sort_from(uint32_t node, size_t first);
  void keep(Beam& beam, const Candidate& candidate);
  void pop(Beam& beam);
  void push(Beam& beam, uint32_t cube, uint32_t ranks, uint32_t axis);
  bool reach(uint32_t node, size_t rank) {
    return rank < nodes_[node].hypotheses.size() || (is_lazy(node) && grow(node, rank));
  }
  bool grow(uint32_t node, size_t rank);

  Scorer& scorer_;
  const Deadline& deadline_;
  const Hypergraph* graph_ = nullptr;
  SearchGraph* result_ = nullptr;
  size_t pop_limit_ = 0;
  float width_ = 0;  // Of the score beam, as a score.
  Bins bins_ = Bins::kLabel;
  bool for_lists_ = false;

  ForestBeam forest_;
  Neighbours neighbours_;
  std::vector<NodeState> nodes_;
  std::vector<float> bonuses_;  // By hypothesis.
  std::vector<uint64_t> keys_;
  std::vector<uint32_t> bin_, tails_;
  Beam real_beam_;
  std::deque<Beam> virtual_beams_;
  size_t beams_in_use_ = 0;
  SearchWork work_;
};

}  // namespace hedgerow
