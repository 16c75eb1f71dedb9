#include "learn/extract/fragments.h"

#include <cmath>
#include <numeric>
#include <queue>

#include "learn/extract/hiero.h"
#include "model/grammar/notation.h"

namespace hedgerow {

void Fragments::build(const Pairs& pairs, size_t row, std::string_view tree) {
  Links links = pairs.links(row);
  if (!options_.tree_is_source) std::swap(links.source, links.target);
  split_tokens((options_.tree_is_source ? pairs.source : pairs.target)[row], words_);
  forest_ =
      binarize(SyntaxForest::read(tree, static_cast<int>(words_.size())), options_.binarization);
  find_frontier(links, count_words((options_.tree_is_source ? pairs.target : pairs.source)[row]));
  pool_.clear();
  children_.clear();
  lists_.resize(std::max<size_t>(lists_.size(), forest_.size()));
  for (int node = 0; node < forest_.size(); ++node)
    pool_.push_back({node, true, 0, 0, {1, 1, 0}, 0});
  for (int node = 0; node < forest_.size(); ++node) compose(node);
  find_used();
}

// Here the source end of a link is that on the tree's side.
void Fragments::find_frontier(Links links, int string_words) {
  std::vector<Linked> of_word(words_.size());
  std::vector<int> before(string_words + 1);
  const auto add = [](Linked& to, const Linked& more) {
    to = {std::min(to.begin, more.begin), std::max(to.end, more.end), to.links + more.links};
  };
  for (size_t i = 0; i < links.size(); ++i) {
    add(of_word.at(links.source[i]), {links.target[i], links.target[i] + 1, 1});
    ++before.at(links.target[i] + 1);
  }
  std::partial_sum(before.begin(), before.end(), before.begin());
  linked_.clear();
  for (const SyntaxForest::Node& node : forest_.nodes) {
    Linked own = node.edges[0].tails.empty() ? of_word[node.begin] : Linked{};
    for (int tail : node.edges[0].tails) add(own, linked_[tail]);
    own.is_frontier = own.links > 0 && before[own.end] - before[own.begin] == own.links;
    linked_.push_back(own);
  }
  linked_.back().begin = 0;
  linked_.back().end = string_words;
}

bool Fragments::can_cut(int head, int tail) const {
  const Linked &above = linked_[head], &below = linked_[tail];
  return below.is_frontier && (options_.unary || above.links != below.links ||
                               above.end - above.begin != below.end - below.begin);
}

// An edge is a cube. Along each of its axes comes a tail's gap, and then that tail's fragments.
void Fragments::compose(int node) {
  struct Cell {
    std::tuple<int, int, int> merit;
    float loss;
    int serial, edge;
    size_t axis;  // Only this one and later ones may advance, so no cell is reached twice.
    std::vector<int> ranks;
    bool operator<(const Cell& other) const {
      return std::tie(other.merit, other.loss, other.serial) < std::tie(merit, loss, serial);
    }
  };
  const auto& edges = forest_.nodes[node].edges;
  const auto choice = [&](int tail, int rank) {
    if (can_cut(node, tail)) {
      if (rank-- == 0) return tail;
      if (!options_.composed) return -1;
    }
    return rank < std::ssize(lists_[tail]) ? lists_[tail][rank] : -1;
  };
  std::priority_queue<Cell> heap;
  int serial = 0;
  const auto push = [&](int edge, size_t axis, std::vector<int> ranks) {
    const int is_word = ranks.empty();
    // The figure of merit of Zhang et al. 2011, section 2.1, is (height, leaves, words), and
    // m1 + m2 = (max(h1, h2) + 1, s1 + s2, t1 + t2).
    int height = 1, leaves = is_word, words = is_word;
    float loss = edges[edge].loss;
    for (size_t i = 0; i < ranks.size(); ++i) {
      const int child = choice(edges[edge].tails[i], ranks[i]);
      if (child < 0) return;
      const auto [h, s, t] = pool_[child].merit;
      height = std::max(height, h), leaves += s, words += t, loss += pool_[child].loss;
    }
    heap.push({{height + 1, leaves, words}, loss, serial++, edge, axis, std::move(ranks)});
  };

  for (int edge = 0; edge < std::ssize(edges); ++edge)
    push(edge, 0, std::vector<int>(edges[edge].tails.size()));
  std::vector<int>& list = lists_[node];
  list.clear();
  const int limit = options_.per_node ? options_.per_node : kMostFragments;
  while (!heap.empty() && std::ssize(list) < limit) {
    Cell cell = heap.top();
    heap.pop();
    list.push_back(static_cast<int>(pool_.size()));
    pool_.push_back({node, false, static_cast<int>(children_.size()),
                     static_cast<int>(cell.ranks.size()), cell.merit, cell.loss});
    for (size_t axis = 0; axis < cell.ranks.size(); ++axis) {
      children_.push_back(choice(edges[cell.edge].tails[axis], cell.ranks[axis]++));
      if (axis >= cell.axis) push(cell.edge, axis, cell.ranks);
      --cell.ranks[axis];
    }
  }
}

void Fragments::find_used() {
  is_used_.assign(forest_.size(), false);
  outside_.assign(forest_.size(), INFINITY);
  is_used_.back() = true;
  outside_.back() = 0;
  for (int node = forest_.root(); node >= 0; --node) {
    for (const SyntaxForest::Edge& edge : forest_.nodes[node].edges) {
      for (int tail : edge.tails) {
        outside_[tail] = std::min(outside_[tail], outside_[node] + edge.loss);
        if (can_cut(node, tail)) is_used_[tail] = true;
      }
    }
  }
}

PhraseSpan Fragments::span_of(int node) const {
  const SyntaxForest::Node& own = forest_.nodes[node];
  const Linked& other = linked_[node];
  return options_.tree_is_source ? PhraseSpan{own.begin, own.end, other.begin, other.end}
                                 : PhraseSpan{other.begin, other.end, own.begin, own.end};
}

void Fragments::count(int id, const Filling& filling, int64_t count, RuleTally& tally) const {
  const auto filled = [&](int part) {
    const int inside = pool_[part].is_gap && filling ? filling(part) : -1;
    return inside < 0 ? part : inside;
  };
  std::vector<int> nodes;
  const auto find_gaps = [&](auto&& self, int part) -> void {
    if (pool_[part].is_gap) nodes.push_back(part);
    for (int child : children_of(part)) self(self, filled(child));
  };
  find_gaps(find_gaps, id);
  std::ranges::sort(nodes, {}, [&](int node) { return span_of(node).source_begin; });

  std::string tree;
  const auto write = [&](auto&& self, int part) -> void {
    const SyntaxForest::Node& node = forest_.nodes[pool_[part].node];
    if (pool_[part].is_gap)
      return append_gap(tree, node.label,
                        static_cast<int>(std::ranges::find(nodes, part) - nodes.begin()));
    append_space(tree);
    (tree += '(') += node.label;
    if (pool_[part].children == 0) append_leaf(tree, words_[node.begin]);
    for (int child : children_of(part)) self(self, filled(child));
    tree += " )";
  };
  write(write, id);

  std::vector<PhraseSpan> gaps;
  std::vector<std::string_view> labels;
  for (int node : nodes) {
    gaps.push_back(span_of(node));
    labels.push_back(forest_.nodes[node].label);
  }
  tally.add(span_of(pool_[id].node), gaps, count, labels, tree);
}

TalliedRules extract_ghkm_rules(const Pairs& pairs, const Strings& trees, SyntaxOptions options) {
  RuleTally tally;
  Fragments fragments(options);
  for (size_t row = 0; row < pairs.size(); ++row) {
    fragments.build(pairs, row, trees[row]);
    tally.select(pairs, row);
    for (int node = 0; node < fragments.forest().size(); ++node)
      for (int id : fragments.rules_at(node))
        if (const auto count = std::llround(kPhraseWeight * std::exp(-fragments.loss(id))))
          fragments.count(id, {}, count, tally);
  }
  return tally.finish();
}

}  // namespace hedgerow
