// Virtual nonterminals whose source side is in pieces (Huang et al. 2009, sections 6 and 7).
//
// An item stands in the chart where its first piece does. A rule steps over each later piece when
// it comes to it, and over a hole by guessing where the hole ends.
#include "translate/decoder/parser.h"

namespace hedgerow {

void Parser::advance_in_pieces(uint32_t dot, int position) {
  const uint32_t trie_node = dots_[dot].trie_node;
  if (const uint32_t child = grammar_.child(trie_node, kHole); child != Grammar::kNoNode)
    for (int end = position + 1; end < dots_[dot].limit; ++end)
      extend(dot, child, kNone, end, 0, kNone);

  for (const Symbol again : {kFirstGapAgain, kSecondGapAgain}) {
    const uint32_t child = grammar_.child(trie_node, again);
    if (child == Grammar::kNoNode) continue;
    uint32_t first = kNone, second = kNone;
    size_t piece = 1;
    for (uint32_t id = dot; id >= roots(); id = dots_[id].previous) {
      if (dots_[id].tail != kNone) second = std::exchange(first, dots_[id].tail);
      piece += grammar_.symbol(dots_[id].trie_node) == again;
    }
    const std::vector<int>& bounds = bounds_.at(again == kFirstGapAgain ? first : second);
    if (bounds.at(2 * piece) == position)
      extend(dot, child, kNone, bounds[2 * piece + 1], 0, kNone);
  }
}

uint32_t Parser::node_in_pieces(uint32_t dot, uint32_t label, int begin, int end) {
  std::vector<int> bounds{end};
  uint64_t key = scramble(label + 1);
  for (uint32_t id = dot; id >= roots(); id = dots_[id].previous) {
    if (grammar_.symbol(dots_[id].trie_node) != kHole) continue;
    for (int bound : {dots_[id].end, dots_[dots_[id].previous].end})
      key = combine(key, bounds.emplace_back(bound));
  }
  const auto node = static_cast<uint32_t>(graph_.nodes.size());
  if (const auto [known, added] = span_nodes_.insert(key, node); !added) return known;

  bounds.push_back(begin);
  std::reverse(bounds.begin(), bounds.end());
  const Item item{~static_cast<Symbol>(label), bounds[1], node, 0};
  graph_.nodes.push_back({label, begin, end, kNone});
  if (estimates_) note_edge(node, dots_[dot].inside, false);
  bounds_.emplace(node, std::move(bounds));
  starting_[begin].push_back(item);
  start_with(item, begin);
  return node;
}

// A rule can fill a hole and so end where its gap does, after its head was made by another rule.
void Parser::put_tails_first() {
  std::vector<uint32_t> numbers(graph_.nodes.size(), kNone);
  std::vector<Hypergraph::Node> sorted;
  const auto place = [&](auto&& self, uint32_t node) -> void {
    if (numbers[node] != kNone) return;
    for (uint32_t e = graph_.nodes[node].first_edge; e != kNone; e = graph_.edges[e].next)
      for (uint32_t tail : graph_.tails_of(graph_.edges[e])) self(self, tail);
    numbers[node] = static_cast<uint32_t>(sorted.size());
    sorted.push_back(graph_.nodes[node]);
  };
  place(place, graph_.goal);
  for (uint32_t& tail : graph_.tails) tail = numbers[tail];
  graph_.goal = numbers[graph_.goal];
  graph_.nodes = std::move(sorted);
}

}  // namespace hedgerow
