#include "translate/decoder/readout.h"

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

void sum_by_feature(std::vector<std::pair<uint32_t, double>>& features) {
  std::sort(features.begin(), features.end());
  size_t kept = 0;
  for (const auto& [id, value] : features) {
    if (kept > 0 && features[kept - 1].first == id) features[kept - 1].second += value;
    else features[kept++] = {id, value};
  }
  features.resize(kept);
  std::erase_if(features, [](const auto& feature) { return feature.second == 0; });
}

void append_escaped(std::string& tree, std::string_view text) {
  for (char byte : text) {
    if (byte == '(' || byte == ')' || byte == '\\') tree += '\\';
    tree += byte;
  }
}

void append_treebank_word(std::string& tree, std::string_view word) {
  for (char byte : word) {
    if (byte == '(' || byte == ')') tree += byte == '(' ? "-LRB-" : "-RRB-";
    else tree += byte;
  }
}

}  // namespace

std::optional<Translation> Readout::get(size_t rank) {
  const auto derivation = lister_.get(search_.goal, rank);
  if (!derivation) return std::nullopt;
  Translation translation;
  translation.score = derivation->score;
  read(*derivation, search_.graph->goal, 0, 0, translation);
  sum_by_feature(translation.features);
  translation.words = linker_.finish(*grammar_.reader, search_.graph->length);
  if (grammar_.reader->index.has_trees && !translation.text.empty())
    translation.tree = "(TOP " + target_tree(*derivation) + ")";
  return translation;
}

void Readout::read(const Derivation& derivation, uint32_t node, int piece, size_t share,
                   Translation& into) {
  const Hypergraph& graph = *search_.graph;
  const SearchGraph::Arc& arc = search_.arcs[derivation.arc];
  const Hypergraph::Edge& edge = search_.edge_of(arc);
  const auto& [label, begin, end, _] = graph.nodes[node];
  const bool is_real = grammar_.is_real(label);
  if (is_real) {
    linker_.open_rule(arc.rule, begin, end, share);
    share = into.shares.size();
    into.shares.emplace_back();
    if (edge.copy != kNone) into.copies.push_back(share);
  }
  if (piece == 0)
    search_.for_each_feature(scorer_, arc, [&](size_t id, double value) {
      into.features.emplace_back(id, value);
      if (id == noted_feature_ && value != 0) into.noted.push_back(share);
      auto& [own, lm] = into.shares.at(share);
      const bool is_feature = id >= kOwnFeatures && id < scorer_.first_grammar_feature();
      (id == kLmFeature || is_feature ? lm : own) += scorer_.weight(id) * value;
    });

  std::string& tree = into.derivation;
  if (is_real) {
    append_space(tree);
    append_escaped(tree += '(', grammar_.label_name(label));
    append_number(tree += ':', std::clamp(begin - 1, 0, graph.length));
    append_number(tree += '-', std::clamp(end - 1, 0, graph.length));
  }
  graph.for_each_in_piece(arc.rule, edge, piece, [&](Symbol symbol) {
    if (symbol < 0) {
      const int gap = gap_of(symbol);
      read(lister_.tail(derivation, gap), graph.tails_of(edge)[gap], piece_of(symbol), share, into);
    } else if (symbol >= kFirstWord) {
      append_space(into.text);
      into.text += vocabulary_.text(symbol);
      append_escaped(tree += ' ', vocabulary_.text(symbol));
      linker_.add_word(share);
    } else {
      linker_.add_mark(share);
    }
  });
  if (is_real) tree += ')';
}

// One string for each target symbol of the original rule. A word that no tree is to hold, unlike a
// bare one, gets the tag X.
void Readout::gather_leaves(const Derivation& derivation, int piece, bool bare,
                            std::vector<std::string>& leaves) {
  const Hypergraph& graph = *search_.graph;
  const SearchGraph::Arc& arc = search_.arcs[derivation.arc];
  const Hypergraph::Edge& edge = search_.edge_of(arc);
  graph.for_each_in_piece(arc.rule, edge, piece, [&](Symbol symbol) {
    if (symbol >= kFirstWord) {
      append_treebank_word(leaves.emplace_back(bare ? "" : "(X "), vocabulary_.text(symbol));
      if (!bare) leaves.back() += ')';
    } else if (symbol < 0) {
      const Derivation tail = lister_.tail(derivation, gap_of(symbol));
      if (graph.is_real(graph.tails_of(edge)[gap_of(symbol)])) leaves.push_back(target_tree(tail));
      else gather_leaves(tail, piece_of(symbol), bare, leaves);
    }
  });
}

// A rule without a tree, such as glue, adds no node.
std::string Readout::target_tree(const Derivation& derivation) {
  const std::string_view pattern = grammar_.reader->trees[search_.arcs[derivation.arc].rule.tree()];
  std::vector<std::string> leaves;
  gather_leaves(derivation, 0, !pattern.empty(), leaves);
  std::string tree;
  size_t next = 0;
  const auto take_leaf = [&] {
    if (!leaves.at(next).empty()) append_space(tree);
    tree += leaves[next++];
  };
  for_each_token(pattern, [&](std::string_view token) {
    if (token == kLeaf) return take_leaf();
    if (token != ")") append_space(tree);
    tree += token;
  });
  while (next < leaves.size()) take_leaf();
  return tree;
}

}  // namespace hedgerow
