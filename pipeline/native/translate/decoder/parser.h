// Chart parsing of a lattice with the grammar's tries, for rules of any shape. It reads source
// sides only. The search (decoder/cube_pruning.h) then chooses among the translations.
//
//   Parser parser(grammar, deadline);  // With the rules that were selected for this input.
//   Hypergraph graph = parser.parse(lattice, spans, goal_label, fallback, limits, estimates);
//
// A rule is matched one symbol at a time by walking down a trie. A partial match is a Dot, as in
// Earley's dotted rules, and a finished nonterminal over a span is an Item.
//
// Invariant: start positions go from right to left, so every item that starts further right is
// complete before a rule needs it for a gap. Dots are therefore kept for one start position only
// (Sennrich 2014).
#pragma once

#include <cmath>
#include <unordered_map>

#include "base/flat_map.h"
#include "translate/decoder/chart_beam.h"
#include "translate/decoder/deadline.h"
#include "translate/decoder/lattice.h"
#include "translate/decoder/span_limit.h"

namespace hedgerow {

class Parser {
 public:
  Parser(std::shared_ptr<const Grammar> grammar, const Deadline& deadline);

  // Rules for [fallback] apply only with `fallback`. The graph has no goal if `goal_label` cannot
  // cover the input.
  // Without `estimates`, nothing is pruned. A parser can do this once.
  Hypergraph parse(const Lattice& lattice, SpanLimits spans, uint32_t goal_label, bool fallback,
                   ChartLimits limits, ChartEstimates* estimates);

  // Where unary rules form a cycle, this is the longest chain of them that is followed.
  static constexpr int kLongestCyclicChain = 4;

 private:
  struct Arc {
    Symbol symbol;
    int32_t end;
    float cost;
    uint32_t copy;
    int32_t width = 1;
  };
  // A prefix of some source sides, matched from the current start position.
  struct Dot {
    uint32_t trie_node;
    uint32_t previous;  // The dot that this one extends, or kNone.
    uint32_t tail;      // The node that its last symbol matched, or kNone for a word.
    int32_t limit;      // It may not reach past this position.
    float cost;
    uint32_t copy;
    int32_t end;
    int16_t adjacent_gaps;
    bool is_glue;
    float inside;  // The sum of its tails' inside scores.
  };
  // A complete nonterminal. For a transparent label, the node is that of its gap, and `cost` that
  // of its words.
  struct Item {
    Symbol gap;
    int32_t end;
    uint32_t node;
    float cost;
  };

  // Where a trie node has a use. Position p is bit p % 64, so a bit may be set for nothing.
  struct Uses {
    uint64_t before_words = 0;  // One of its branches is on an arc that leaves there.
    uint64_t any = 0;           // That, or it ends a rule, or a gap may follow.
  };
  static bool has(uint64_t positions, int position) { return positions >> position % 64 & 1; }

  struct Inside {
    float score = -INFINITY;
    bool is_glue = false;
  };

  std::vector<float>& best_edges(uint32_t bundle, int end) {
    return best_edges_[2 * end + estimates_->is_virtual(bundle)];
  }
  bool is_of_use(uint32_t trie_node, float inside, int end);
  void note_edge(uint32_t node, float inside, bool is_glue);
  float lowest_label();
  void prune_labels(int begin, size_t first_item);

  void read(const Lattice& lattice, bool fallback);
  void look_ahead();
  bool has_own_rule(Symbol word) const;
  void parse_from(int begin, int max_span);
  void complete_span(int begin, int end);
  void complete(uint32_t dot, int begin, int end);
  void start_with(Item item, int begin);
  void apply_unary_rules(int begin, int end, size_t first_item);
  void advance(uint32_t dot, int position);
  void advance_over_gaps(uint32_t dot, int position);
  std::span<const int> anchors(uint32_t trie_node);
  void advance_in_pieces(uint32_t dot, int position);
  uint32_t node_in_pieces(uint32_t dot, uint32_t label, int begin, int end);
  void put_tails_first();
  void extend(uint32_t dot, uint32_t trie_node, uint32_t tail, int end, float cost, uint32_t copy);
  // A virtual label stands for several symbols, whose own gaps have been checked.
  bool fits(const Item& item, uint32_t dot, int position) const {
    return item.end <= gap_limits_[position] || dots_[dot].is_glue || !grammar_.is_real(~item.gap);
  }
  uint32_t roots() const { return static_cast<uint32_t>(grammar_.max_spans.size()); }

  const Grammar& grammar_;
  const Deadline& deadline_;
  int longest_chain_ = 0;  // The most unary rules that may apply in a row.
  bool has_pieces_ = false;

  ChartLimits limits_{};
  ChartEstimates* estimates_ = nullptr;
  std::vector<Inside> inside_;                  // By node, and only if there are estimates.
  std::vector<std::vector<float>> best_edges_;  // Heaps of merits, with the lowest first.
  std::vector<float> label_scores_;

  Hypergraph graph_;
  std::vector<std::vector<Arc>> arcs_;  // By start position.
  std::vector<int> gap_limits_;         // The same.
  std::vector<Uses> uses_;              // By trie node.

  std::vector<Dot> dots_;                      // The first are the roots of the tries.
  std::vector<std::vector<uint32_t>> ending_;  // Dots by the position that they have reached.
  int reached_ = 0, furthest_ = 0;
  std::vector<std::vector<Item>> starting_;  // Items by start position, sorted by gap and end.
  FlatMap<uint32_t> span_nodes_;             // By label, for the span in hand.
  std::unordered_map<uint32_t, std::vector<int>> anchors_;  // By trie node.
  std::unordered_map<uint32_t, std::vector<int>> bounds_;   // By node: its pieces' bounds.
};

}  // namespace hedgerow
