#include "translate/decoder/forest_matcher.h"

#include <utility>

namespace hedgerow {

namespace {

constexpr uint32_t kNoNode = Grammar::kNoNode;

class ForestMatcher {
 public:
  ForestMatcher(std::shared_ptr<const Grammar> grammar, const std::vector<std::string>& words,
                const SyntaxForest& forest)
      : grammar_(*grammar), forest_(forest), x_(gap("X")), trees_(root(kOnTrees)) {
    graph.grammar = std::move(grammar);
    graph.length = static_cast<int32_t>(words.size());
    for (const std::string& word : words) {
      graph.copies.values.push_back(graph.intern(word));
      graph.copies.end_row();
    }
    for (const SyntaxForest::Node& node : forest.nodes) labels_.push_back(gap(node.label));
    for (int node = 0; node < forest.size(); ++node) translate(node);
    const uint32_t top = glue({kSentenceBegin, x_, kSentenceEnd});
    add_edge(top, {&nodes_.back(), 1}, 0);
    graph.goal = add_node(grammar_.bundles[top].label, 0, graph.length + 2);
  }

  Hypergraph graph;

 private:
  static constexpr int kCloseNext = -1;

  // A label that the grammar lacks gets a symbol that no path has.
  Symbol gap(std::string_view label) const {
    return ~static_cast<Symbol>(grammar_.find_label(label));
  }

  uint32_t root(int32_t max_span) const {
    const auto found = std::ranges::find(grammar_.max_spans, max_span);
    return found == grammar_.max_spans.end()
               ? kNoNode
               : static_cast<uint32_t>(found - grammar_.max_spans.begin());
  }

  uint32_t follow(uint32_t trie, std::initializer_list<Symbol> path) const {
    for (Symbol symbol : path) trie = trie == kNoNode ? trie : grammar_.child(trie, symbol);
    return trie;
  }

  bool has_rules(uint32_t trie) const {
    return trie != kNoNode && grammar_.first_bundle(trie) < grammar_.first_bundle(trie + 1);
  }

  uint32_t glue(std::initializer_list<Symbol> source) const {
    const uint32_t trie = follow(root(kAnySpan), source);
    if (!has_rules(trie)) throw std::invalid_argument("the model lacks the glue for source trees");
    return grammar_.first_bundle(trie);
  }

  // The edge belongs to the node that the next add_node() makes.
  void add_edge(uint32_t bundle, std::span<const uint32_t> tails, float loss,
                uint32_t copy = kNone) {
    graph.edges.push_back({bundle, static_cast<uint32_t>(graph.tails.size()),
                           static_cast<uint32_t>(tails.size()), copy, -loss, kNone, first_edge_});
    graph.tails.insert(graph.tails.end(), tails.begin(), tails.end());
    first_edge_ = static_cast<uint32_t>(graph.edges.size()) - 1;
  }

  uint32_t add_node(uint32_t label, int begin, int end) {
    graph.nodes.push_back({label, begin, end, std::exchange(first_edge_, kNone)});
    return static_cast<uint32_t>(graph.nodes.size()) - 1;
  }

  // A node with one edge, made while another's edges are being added.
  uint32_t add_inner(uint32_t bundle, std::span<const uint32_t> tails) {
    uint64_t key = scramble(bundle + 1);
    for (uint32_t tail : tails) key = combine(key, tail);
    const auto [node, added] = inner_.insert(key, static_cast<uint32_t>(graph.nodes.size()));
    if (!added) return node;
    const uint32_t outer = std::exchange(first_edge_, kNone);
    add_edge(bundle, tails, 0);
    add_node(grammar_.bundles[bundle].label, tails.empty() ? 0 : graph.nodes[tails.front()].begin,
             tails.empty() ? 0 : graph.nodes[tails.back()].end);
    first_edge_ = outer;
    return node;
  }

  void translate(int id) {
    const SyntaxForest::Node& node = forest_.nodes[id];
    expand(id, trees_, 0);
    uint32_t phrase = root(kDecoderSpan);
    for (int at = node.begin; at < node.end; ++at)
      phrase = follow(phrase, {graph.copies.values[at]});
    if (has_rules(phrase)) add_edge(grammar_.first_bundle(phrase), {}, 0);
    for (const SyntaxForest::Edge& edge : node.edges) {
      if (edge.tails.empty()) {
        if (first_edge_ == kNone) add_edge(glue({kUnknownInput}), {}, edge.loss, node.begin);
        continue;
      }
      std::vector<uint32_t> joined;
      for (int tail : edge.tails) {
        if (joined.size() == 2) joined.assign(1, add_inner(glue({x_, x_}), joined));
        joined.push_back(nodes_[tail]);
      }
      add_edge(joined.size() == 1 ? glue({x_}) : glue({x_, x_}), joined, edge.loss);
    }
    const bool known = static_cast<uint32_t>(~labels_[id]) < grammar_.label_count();
    nodes_.push_back(add_node(~(known ? labels_[id] : x_), node.begin + 1, node.end + 1));
  }

  // Goes on into each of the node's edges.
  void expand(int id, uint32_t trie, float loss) {
    if ((trie = follow(trie, {kOpen, labels_[id]})) == kNoNode) return;
    const SyntaxForest::Node& node = forest_.nodes[id];
    agenda_.push_back(kCloseNext);
    for (const SyntaxForest::Edge& edge : node.edges) {
      agenda_.insert(agenda_.end(), edge.tails.rbegin(), edge.tails.rend());
      match(edge.tails.empty() ? follow(trie, {graph.copies.values[node.begin]}) : trie,
            loss + edge.loss);
      agenda_.resize(agenda_.size() - edge.tails.size());
    }
    agenda_.pop_back();
  }

  void match(uint32_t trie, float loss) {
    if (trie == kNoNode) return;
    if (agenda_.empty()) return finish(trie, 0, loss);
    const int next = agenda_.back();
    agenda_.pop_back();
    if (next == kCloseNext) {
      match(follow(trie, {kClose}), loss);
    } else {
      gaps_.push_back(nodes_[next]);
      match(follow(trie, {labels_[next]}), loss);
      gaps_.pop_back();
      expand(next, trie, loss);
    }
    agenda_.push_back(next);
  }

  // Follows every binarization of the tree that was matched. `used` of its gaps are in tails_.
  void finish(uint32_t trie, size_t used, float loss) {
    if (has_rules(trie)) add_edge(grammar_.first_bundle(trie), tails_, loss);
    uint32_t child = grammar_.first_child(trie);
    for (Symbol symbol : grammar_.branches(trie)) {
      size_t now = used;
      tails_.push_back(factor(symbol, now));
      finish(child++, now, loss);
      tails_.pop_back();
    }
  }

  uint32_t factor(Symbol symbol, size_t& used) {
    if (grammar_.is_real(~symbol)) return gaps_.at(used++);
    uint32_t trie = follow(trees_, {kHole, symbol});
    std::vector<uint32_t> tails;
    for (; !has_rules(trie); trie = grammar_.first_child(trie))
      tails.push_back(factor(grammar_.branches(trie).front(), used));
    if (grammar_.label_kinds[~symbol] == LabelKind::kTransparent) return tails.front();
    return add_inner(grammar_.first_bundle(trie), tails);
  }

  const Grammar& grammar_;
  const SyntaxForest& forest_;
  const Symbol x_;
  const uint32_t trees_;
  std::vector<Symbol> labels_;   // By node of the forest,
  std::vector<uint32_t> nodes_;  // and its node of the hypergraph.
  FlatMap<uint32_t> inner_;
  uint32_t first_edge_ = kNone;
  std::vector<int> agenda_;  // What the match in hand has still to pass, last first.
  std::vector<uint32_t> gaps_, tails_;
};

}  // namespace

Hypergraph match_forest(std::shared_ptr<const Grammar> grammar,
                        const std::vector<std::string>& words, const SyntaxForest& forest) {
  return std::move(ForestMatcher(std::move(grammar), words, forest).graph);
}

}  // namespace hedgerow
