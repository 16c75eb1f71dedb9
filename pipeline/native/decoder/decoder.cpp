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

}  // namespace

Decoder::Decoder(const Grammar& grammar, std::string_view goal_label, const LmBackend* lm,
                 int cache_bits)
    : grammar_(grammar),
      goal_label_(grammar.labels.find(goal_label).value_or(grammar.labels.size())),
      lm_(lm ? std::make_unique<CachedLm>(*lm, cache_bits) : nullptr),
      vocabulary_(grammar.words, lm),
      scorer_(grammar, vocabulary_, lm_.get()),
      parser_(grammar),
      cube_pruning_(grammar, scorer_) {}

std::vector<Translation> Decoder::translate(std::string_view sentence, size_t count,
                                            DecoderOptions options) {
  vocabulary_.start_sentence();
  scorer_.start_sentence();
  std::vector<Symbol> input{kSentenceBegin};
  for_each_token(sentence,
                 [&](std::string_view word) { input.push_back(vocabulary_.intern(word)); });
  input.push_back(kSentenceEnd);

  std::vector<Translation> translations;
  parser_.parse(input, options.max_span, goal_label_, graph_);
  if (graph_.goal == kNone) return translations;
  cube_pruning_.search(graph_, options.pop_limit ? options.pop_limit : SIZE_MAX, search_);

  NbestLister lister(search_);
  while (translations.size() < count) {
    const auto derivation = lister.get(search_.goal, translations.size());
    if (!derivation) break;
    Translation& translation = translations.emplace_back();
    translation.score = derivation->score;
    read(lister, *derivation, translation);
    sum_by_feature(translation.features);
  }
  return translations;
}

void Decoder::read(NbestLister& lister, const NbestLister::Derivation& derivation,
                   Translation& into) {
  const SearchGraph::Arc& arc = search_.arcs[derivation.arc];
  const Hypergraph::Edge& edge = search_.edge_of(arc);
  into.features.emplace_back(kLmFeature, arc.lm);
  scorer_.for_each_feature(arc.rule, edge,
                           [&](size_t id, double value) { into.features.emplace_back(id, value); });
  for (Symbol symbol : arc.rule.target()) {
    if (symbol < 0) {
      read(lister, lister.tail(derivation, ~symbol), into);
    } else if ((symbol = resolve(symbol, edge)) >= kFirstWord) {
      append_space(into.text);
      into.text += vocabulary_.text(symbol);
    }
  }
}

}  // namespace hedgerow
