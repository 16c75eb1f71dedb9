// Chart parsing with the grammar's tries, for rules of any shape.
//
// Start positions go from right to left, so whatever a gap can hold is complete before a rule
// reaches it, and partly matched rules are needed for one start position only (Sennrich 2014).
#pragma once

#include "base/flat_map.h"
#include "decoder/hypergraph.h"

namespace hedgerow {

class Parser {
 public:
  explicit Parser(const Grammar& grammar) : grammar_(grammar) {}

  // `input` starts with kSentenceBegin and ends with kSentenceEnd. `max_span` is the limit of the
  // rules that have none of their own. The graph has no goal if `goal_label` cannot cover the
  // input.
  void parse(std::span<const Symbol> input, int max_span, uint32_t goal_label, Hypergraph& graph);

 private:
  // A prefix of some source sides, matched from the current start position.
  struct Dot {
    uint32_t trie_node;
    uint32_t previous;  // The dot that this one extends, or kNone.
    uint32_t tail;      // The node that its last symbol matched, or kNone for a word.
    int32_t limit;      // It may not reach past this position.
  };
  // A complete nonterminal. For a transparent label, the node is that of its gap.
  struct Item {
    Symbol gap;
    int32_t end;
    uint32_t node;
  };

  void parse_from(int begin, int max_span);
  void complete_span(int begin, int end);
  void complete(uint32_t dot, int begin, int end, Symbol input_word);
  void pass_through(Mark mark, int begin);
  void advance(uint32_t dot, int position);
  void advance_over_gaps(uint32_t dot, int position);
  uint32_t extend(uint32_t dot, uint32_t trie_node, uint32_t tail);

  const Grammar& grammar_;
  std::span<const Symbol> input_;
  Hypergraph* graph_ = nullptr;

  std::vector<Dot> dots_;                      // The first are the roots of the tries.
  std::vector<std::vector<uint32_t>> ending_;  // Dots by the position that they have reached.
  int furthest_ = 0;
  std::vector<std::vector<Item>> starting_;  // Items by start position, sorted by gap and end.
  FlatMap<uint32_t> span_nodes_;             // By label, for the span in hand.
};

}  // namespace hedgerow
