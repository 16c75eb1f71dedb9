#include "decoder/parser.h"

namespace hedgerow {

void Parser::parse(std::span<const Symbol> input, int max_span, uint32_t goal_label,
                   Hypergraph& graph) {
  input_ = input;
  graph_ = &graph;
  graph.clear();
  const int length = static_cast<int>(input.size());
  ending_.resize(std::max<size_t>(ending_.size(), length + 1));
  starting_.resize(ending_.size());
  for (int position = 0; position <= length; ++position) starting_[position].clear();
  for (int begin = length - 1; begin >= 0; --begin) parse_from(begin, max_span);
  for (const Item& item : starting_[0])
    if (item.gap == ~static_cast<Symbol>(goal_label) && item.end == length) graph.goal = item.node;
}

void Parser::parse_from(int begin, int max_span) {
  dots_.clear();
  furthest_ = begin + 1;
  for (uint32_t root = 0; root < grammar_.max_spans.size(); ++root) {
    const int32_t own = grammar_.max_spans[root];
    const int64_t span = own == kDecoderSpan ? max_span : own == kAnySpan ? INT32_MAX : own;
    const auto limit = static_cast<int32_t>(std::min<int64_t>(begin + span, std::ssize(input_)));
    dots_.push_back({root, kNone, kNone, limit});
  }
  for (uint32_t root = 0; root < grammar_.max_spans.size(); ++root) advance(root, begin);
  for (int end = begin + 1; end <= furthest_; ++end) {
    complete_span(begin, end);
    for (uint32_t dot : ending_[end]) advance(dot, end);
    ending_[end].clear();
  }
  std::sort(starting_[begin].begin(), starting_[begin].end(), [](const Item& a, const Item& b) {
    return a.gap != b.gap ? a.gap < b.gap : a.end < b.end;
  });
}

void Parser::complete_span(int begin, int end) {
  std::vector<Item>& items = starting_[begin];
  const size_t first_item = items.size();
  span_nodes_.clear();
  for (uint32_t dot : ending_[end]) complete(dot, begin, end, 0);
  if (end == begin + 1 && input_[begin] >= kFirstWord) {
    if (items.size() == first_item) pass_through(kUnknownInput, begin);
    pass_through(kAnyInput, begin);
  }
  // Rules that start with a gap.
  for (size_t i = first_item; i < items.size(); ++i) {
    for (uint32_t root = 0; root < grammar_.max_spans.size(); ++root) {
      if (end >= dots_[root].limit) continue;
      const uint32_t child = grammar_.child(root, items[i].gap);
      if (child != Grammar::kNoNode) ending_[end].push_back(extend(root, child, items[i].node));
    }
  }
}

void Parser::pass_through(Mark mark, int begin) {
  for (uint32_t root = 0; root < grammar_.max_spans.size(); ++root) {
    const uint32_t child = grammar_.child(root, mark);
    if (child != Grammar::kNoNode)
      complete(extend(root, child, kNone), begin, begin + 1, input_[begin]);
  }
}

void Parser::complete(uint32_t dot, int begin, int end, Symbol input_word) {
  const uint32_t trie_node = dots_[dot].trie_node;
  const uint32_t first = grammar_.first_bundle(trie_node),
                 last = grammar_.first_bundle(trie_node + 1);
  if (first == last) return;

  std::vector<uint32_t>& tails = graph_->tails;
  const auto first_tail = static_cast<uint32_t>(tails.size());
  for (; dot != kNone; dot = dots_[dot].previous)
    if (dots_[dot].tail != kNone) tails.push_back(dots_[dot].tail);
  std::reverse(tails.begin() + first_tail, tails.end());
  const auto arity = static_cast<uint32_t>(tails.size()) - first_tail;

  for (uint32_t bundle = first; bundle < last; ++bundle) {
    const uint32_t label = grammar_.bundles[bundle].label;
    const Symbol gap = ~static_cast<Symbol>(label);
    if (grammar_.label_kinds[label] == LabelKind::kTransparent) {
      starting_[begin].push_back({gap, end, tails[first_tail]});
      continue;
    }
    const auto [node, added] =
        span_nodes_.insert(scramble(label + 1), static_cast<uint32_t>(graph_->nodes.size()));
    if (added) {
      graph_->nodes.push_back({label, begin, end, kNone});
      starting_[begin].push_back({gap, end, node});
    }
    uint32_t& first_edge = graph_->nodes[node].first_edge;
    graph_->edges.push_back({bundle, first_tail, arity, input_word, first_edge});
    first_edge = static_cast<uint32_t>(graph_->edges.size()) - 1;
  }
}

uint32_t Parser::extend(uint32_t dot, uint32_t trie_node, uint32_t tail) {
  dots_.push_back({trie_node, dot, tail, dots_[dot].limit});
  return static_cast<uint32_t>(dots_.size()) - 1;
}

void Parser::advance(uint32_t dot, int position) {
  if (position >= dots_[dot].limit) return;
  const uint32_t child = grammar_.child(dots_[dot].trie_node, input_[position]);
  if (child != Grammar::kNoNode) {
    ending_[position + 1].push_back(extend(dot, child, kNone));
    furthest_ = std::max(furthest_, position + 1);
  }
  advance_over_gaps(dot, position);
}

// Both lists are sorted, and either can be far the longer, so each skips ahead by search.
void Parser::advance_over_gaps(uint32_t dot, int position) {
  const uint32_t trie_node = dots_[dot].trie_node;
  const auto branches = grammar_.branches(trie_node);
  const std::vector<Item>& items = starting_[position];
  auto branch = branches.begin();
  auto item = items.begin();
  while (branch != branches.end() && *branch < 0 && item != items.end()) {
    if (*branch < item->gap) {
      branch = std::lower_bound(branch, branches.end(), item->gap);
    } else if (item->gap < *branch) {
      item =
          std::partition_point(item, items.end(), [&](const Item& i) { return i.gap < *branch; });
    } else {
      if (item->end <= dots_[dot].limit) {
        const auto child = grammar_.first_child(trie_node) + (branch - branches.begin());
        ending_[item->end].push_back(extend(dot, static_cast<uint32_t>(child), item->node));
        furthest_ = std::max(furthest_, item->end);
      }
      ++item;
    }
  }
}

}  // namespace hedgerow
