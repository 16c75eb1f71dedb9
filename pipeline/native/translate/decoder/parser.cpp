#include "translate/decoder/parser.h"

#include <utility>

#include "model/grammar/notation.h"

namespace hedgerow {

Hypergraph Parser::parse(const Lattice& lattice, SpanLimits spans, uint32_t goal_label,
                         bool fallback, ChartLimits limits, ChartEstimates* estimates) {
  limits_ = estimates ? limits : ChartLimits{};
  estimates_ = estimates;
  read(lattice, fallback);
  gap_limits_ = gap_limits(arcs_, spans.gap);
  look_ahead();
  const int length = static_cast<int>(arcs_.size());
  ending_.resize(length + 1);
  starting_.resize(ending_.size());
  best_edges_.resize(2 * ending_.size());
  for (int begin = length - 1; begin >= 0; --begin) parse_from(begin, spans.rule);
  for (const Item& item : starting_[0])
    if (item.gap == ~static_cast<Symbol>(goal_label) && item.end == length) graph_.goal = item.node;
  if (has_pieces_ && graph_.goal != kNone) put_tails_first();
  return std::move(graph_);
}

// A word that may be copied gets a second arc, labelled with the mark that copying rules match.
void Parser::read(const Lattice& lattice, bool fallback) {
  const int length = graph_.length = last_position(lattice);
  arcs_.assign(length + 2, {});
  arcs_.front().push_back({kSentenceBegin, 1, 0, kNone});
  arcs_.back().push_back({kSentenceEnd, length + 2, 0, kNone});
  for (const LatticeArc& arc : lattice) {
    const auto copy = static_cast<uint32_t>(graph_.copies.size());
    const auto add = [&](Symbol symbol) {
      arcs_[arc.from + 1].push_back(
          {symbol, arc.to + 1, arc.cost, symbol < kFirstWord ? copy : kNone, arc.width});
    };
    if (arc.fixed) {
      for_each_token(arc.text,
                     [&](auto word) { graph_.copies.values.push_back(graph_.intern(word)); });
      add(kFixedInput);
    } else {
      const Symbol word = graph_.copies.values.emplace_back(graph_.intern(arc.text));
      add(word);
      add(kAnyInput);
      if (!has_own_rule(word)) add(kUnknownInput);
      if (fallback) add(kFallbackInput);
    }
    graph_.copies.end_row();
  }
}

// Most gaps end where the next word of their rule is not, and such a dot need not be made.
void Parser::look_ahead() {
  FlatMap<uint64_t> positions;
  for (size_t at = 0; at < arcs_.size(); ++at)
    for (const Arc& arc : arcs_[at]) positions[scramble(arc.symbol + 1)] |= uint64_t{1} << at % 64;
  uses_.resize(grammar_.trie_nodes());
  for (uint32_t node = 0; node < uses_.size(); ++node) {
    bool anywhere = has_pieces_ || grammar_.first_bundle(node) < grammar_.first_bundle(node + 1);
    Uses& uses = uses_[node];
    for (Symbol symbol : grammar_.branches(node)) {
      if (symbol < 0) anywhere = true;
      else if (const uint64_t* at = positions.find(scramble(symbol + 1))) uses.before_words |= *at;
    }
    uses.any = anywhere ? UINT64_MAX : uses.before_words;
  }
}

bool Parser::has_own_rule(Symbol word) const {
  for (uint32_t root = 0; root < roots(); ++root) {
    const uint32_t node = grammar_.child(root, word);
    if (node == Grammar::kNoNode) continue;
    for (uint32_t b = grammar_.first_bundle(node); b < grammar_.first_bundle(node + 1); ++b)
      if (grammar_.is_real(grammar_.bundles[b].label)) return true;
  }
  return false;
}

void Parser::parse_from(int begin, int max_span) {
  dots_.clear();
  reached_ = furthest_ = begin;
  if (deadline_.has_passed()) max_span = std::min(max_span, Deadline::kLateSpan);
  for (uint32_t root = 0; root < roots(); ++root) {
    const int32_t own = grammar_.max_spans[root];
    dots_.push_back({root, kNone, kNone,
                     limit_from(arcs_, begin, own == kDecoderSpan ? max_span : own), 0, kNone,
                     begin, 0, own < 0, 0});
  }
  for (uint32_t root = 0; root < roots(); ++root) advance(root, begin);
  for (int end = begin + 1; end <= furthest_; ++end) {
    complete_span(begin, reached_ = end);
    for (uint32_t dot : ending_[end]) advance(dot, end);
    ending_[end].clear();
    best_edges_[2 * end].clear();
    best_edges_[2 * end + 1].clear();
  }
  graph_.partial_matches += dots_.size();
  std::stable_sort(starting_[begin].begin(), starting_[begin].end(),
                   [](const Item& a, const Item& b) { return a.gap < b.gap; });
}

void Parser::complete_span(int begin, int end) {
  std::vector<Item>& items = starting_[begin];
  const size_t first_item = items.size();
  span_nodes_.clear();
  for (size_t i = 0; i < ending_[end].size(); ++i) complete(ending_[end][i], begin, end);
  if (limits_.labels) prune_labels(begin, first_item);
  if (longest_chain_ > 0) apply_unary_rules(begin, end, first_item);
  for (size_t i = first_item; i < items.size(); ++i)
    if (items[i].end == end) start_with(items[i], begin);
}

void Parser::start_with(Item item, int begin) {
  for (uint32_t root = 0; root < roots(); ++root) {
    if (item.end >= dots_[root].limit || !fits(item, root, begin)) continue;
    const uint32_t child = grammar_.child(root, item.gap);
    if (child != Grammar::kNoNode) extend(root, child, item.node, item.end, item.cost, kNone);
  }
}

void Parser::complete(uint32_t last_dot, int begin, int end) {
  const Dot dot = dots_[last_dot];
  std::vector<uint32_t>& tails = graph_.tails;
  const auto first_tail = static_cast<uint32_t>(tails.size());
  uint32_t arity = kNone;

  const uint32_t last = grammar_.first_bundle(dot.trie_node + 1);
  for (uint32_t bundle = grammar_.first_bundle(dot.trie_node); bundle < last; ++bundle) {
    const uint32_t label = grammar_.bundles[bundle].label;
    if (limits_.edges && !dot.is_glue &&
        estimates_->merit(bundle, dot.inside) < best_edges(bundle, end).front())
      continue;
    if (arity == kNone) {
      for (uint32_t id = last_dot; id != kNone; id = dots_[id].previous)
        if (dots_[id].tail != kNone) tails.push_back(dots_[id].tail);
      std::reverse(tails.begin() + first_tail, tails.end());
      arity = static_cast<uint32_t>(tails.size()) - first_tail;
    }
    const Symbol gap = ~static_cast<Symbol>(label);
    if (grammar_.label_kinds[label] == LabelKind::kTransparent) {
      starting_[begin].push_back({gap, end, tails[first_tail], dot.cost});
      continue;
    }
    const auto fresh = static_cast<uint32_t>(graph_.nodes.size());
    const uint32_t node = grammar_.label_kinds[label] == LabelKind::kSourceInPieces
                              ? node_in_pieces(last_dot, label, begin, end)
                              : span_nodes_.insert(scramble(label + 1), fresh).first;
    if (node == graph_.nodes.size()) {
      graph_.nodes.push_back({label, begin, end, kNone});
      starting_[begin].push_back({gap, end, node, 0});
    }
    if (estimates_) note_edge(node, dot.inside + estimates_->of_bundle(bundle), dot.is_glue);
    uint32_t& first_edge = graph_.nodes[node].first_edge;
    graph_.edges.push_back({bundle, first_tail, arity, dot.copy, dot.cost, kNone, first_edge});
    first_edge = static_cast<uint32_t>(graph_.edges.size()) - 1;
  }
}

void Parser::extend(uint32_t dot, uint32_t trie_node, uint32_t tail, int end, float cost,
                    uint32_t copy) {
  if (end > dots_[dot].limit || !has(uses_[trie_node].any, end)) return;
  const Dot from = dots_[dot];
  const float inside = from.inside + (estimates_ && tail != kNone ? inside_[tail].score : 0);
  if (limits_.edges && !from.is_glue && end >= reached_ && !is_of_use(trie_node, inside, end))
    return;
  const auto id = static_cast<uint32_t>(dots_.size());
  dots_.push_back({trie_node, dot, tail, from.limit, from.cost + cost, std::min(from.copy, copy),
                   end,
                   static_cast<int16_t>(from.adjacent_gaps + (tail != kNone && from.tail != kNone)),
                   from.is_glue, inside});
  // Only a rule that starts with a gap in pieces can lag behind.
  if (end < reached_) [[unlikely]]
    return advance(id, end);
  ending_[end].push_back(id);
  furthest_ = std::max(furthest_, end);
}

void Parser::advance(uint32_t dot, int position) {
  const uint32_t trie_node = dots_[dot].trie_node;
  if (position >= dots_[dot].limit || grammar_.branches(trie_node).empty()) return;
  if (has(uses_[trie_node].before_words, position)) {
    for (const Arc& arc : arcs_[position]) {
      const uint32_t child = grammar_.child(trie_node, arc.symbol);
      if (child != Grammar::kNoNode) extend(dot, child, kNone, arc.end, arc.cost, arc.copy);
    }
  }
  advance_over_gaps(dot, position);
  if (has_pieces_) advance_in_pieces(dot, position);
}

// The positions at which a word leads on from the node.
std::span<const int> Parser::anchors(uint32_t trie_node) {
  const auto [entry, added] = anchors_.try_emplace(trie_node);
  const auto leads_on = [&](const Arc& arc) {
    return grammar_.child(trie_node, arc.symbol) != Grammar::kNoNode;
  };
  for (int at = 0; added && at < std::ssize(arcs_); ++at)
    if (std::ranges::any_of(arcs_[at], leads_on)) entry->second.push_back(at);
  return entry->second;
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
      const auto child =
          static_cast<uint32_t>(grammar_.first_child(trie_node) + (branch - branches.begin()));
      const auto take = [&] {
        if (fits(*item, dot, position))
          extend(dot, child, item->node, item->end, item->cost, kNone);
      };
      const auto is_left = [&] { return item != items.end() && item->gap == *branch; };
      // A third free boundary inside a rule would make parsing quartic. Under scope 3 a word must
      // follow it, so it is tried only before that word (Hopkins and Langmead 2010).
      if (dots_[dot].adjacent_gaps + (dots_[dot].tail != kNone) >= 2 &&
          grammar_.first_bundle(child) == grammar_.first_bundle(child + 1) &&
          grammar_.branches(child).front() >= 0) {
        for (int anchor : anchors(child)) {
          item = std::partition_point(
              item, items.end(), [&](const Item& i) { return i.gap == *branch && i.end < anchor; });
          for (; is_left() && item->end == anchor; ++item) take();
        }
      } else {
        for (; is_left(); ++item) take();
      }
      ++branch;
    }
  }
}

}  // namespace hedgerow
