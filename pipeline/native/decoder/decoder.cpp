#include "decoder/decoder.h"

#include "rules/notation.h"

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

}  // namespace

Decoder::Decoder(const Grammar& grammar, std::string_view goal_label, const LmBackend* lm,
                 std::optional<Peer> lm_peer, int cache_bits)
    : grammar_(grammar),
      goal_label_(grammar.labels.find(goal_label).value_or(grammar.labels.size())),
      lm_(lm ? std::make_unique<CachedLm>(*lm, cache_bits) : nullptr),
      vocabulary_(grammar.words, lm, lm_peer),
      scorer_(grammar, vocabulary_, lm_.get()),
      parser_(grammar),
      cube_pruning_(grammar, scorer_) {}

std::vector<Translation> Decoder::search(const Hypergraph& graph, size_t count,
                                         SearchLimits limits) {
  std::vector<Translation> translations;
  if (graph.goal == kNone) return translations;
  scorer_.start_sentence(graph);
  cube_pruning_.search(graph, limits, search_);

  NbestLister lister(search_);
  while (translations.size() < count) {
    const auto derivation = lister.get(search_.goal, translations.size());
    if (!derivation) break;
    Translation& translation = translations.emplace_back();
    translation.score = derivation->score;
    read(lister, *derivation, graph.goal, translation);
    sum_by_feature(translation.features);
  }
  return translations;
}

void Decoder::read(NbestLister& lister, const NbestLister::Derivation& derivation, uint32_t node,
                   Translation& into) {
  const Hypergraph& graph = *search_.graph;
  const SearchGraph::Arc& arc = search_.arcs[derivation.arc];
  const Hypergraph::Edge& edge = search_.edge_of(arc);
  for_each_feature(arc, [&](size_t id, double value) { into.features.emplace_back(id, value); });

  const auto& [label, begin, end, _] = graph.nodes[node];
  const bool is_real = grammar_.label_kinds[label] == LabelKind::kReal;
  std::string& tree = into.derivation;
  if (is_real) {
    append_space(tree);
    append_escaped(tree += '(', grammar_.labels[label]);
    append_number(tree += ':', std::clamp(begin - 1, 0, graph.length));
    append_number(tree += '-', std::clamp(end - 1, 0, graph.length));
  }
  graph.for_each_target(arc.rule, edge, [&](Symbol symbol) {
    if (symbol < 0) {
      read(lister, lister.tail(derivation, ~symbol), graph.tails_of(edge)[~symbol], into);
    } else if (symbol >= kFirstWord) {
      append_space(into.text);
      into.text += vocabulary_.text(symbol);
      append_escaped(tree += ' ', vocabulary_.text(symbol));
    }
  });
  if (is_real) tree += ')';
}

}  // namespace hedgerow
