#include "translate/tuning/dev_set.h"

namespace hedgerow {

// The best of older rounds stays in the n-best entries.
constexpr size_t kForestsKept = 2;

DevSet::DevSet(const std::vector<std::vector<std::string>>& references, std::vector<int> columns,
               size_t width, Metric metric)
    : columns_(std::move(columns)), width_(width), metric_(metric) {
  for (const auto& texts : references)
    sentences_.push_back({References(texts, metric), {}, {}, {}});
}

namespace {

// What one search has found.
struct Found {
  std::vector<uint64_t> keys;  // Of each entry's text and features.
  DevSet::Entries entries;
  CandidateForest forest;

  template <class Visit>
  void for_each_array(Visit&& visit) {
    auto& [columns, values, counts] = entries;
    std::apply([&](auto&... arrays) { (visit(arrays), ...); },
               std::tuple_cat(std::tie(keys, columns.offsets, columns.values, values, counts),
                              forest.arrays()));
  }

  std::string packed() {
    std::string bytes;
    for_each_array([&](const auto& array) {
      const size_t size = array.size() * sizeof array[0];
      bytes.append(reinterpret_cast<const char*>(&size), sizeof size);
      bytes.append(reinterpret_cast<const char*>(array.data()), size);
    });
    return bytes;
  }

  void unpack(std::string_view bytes) {
    for_each_array([&](auto& array) {
      size_t size = 0;
      bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(&size), sizeof size));
      array.resize(size / sizeof array[0]);
      bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(array.data()), size));
    });
  }
};

}  // namespace

std::string DevSet::search(size_t number, Decoder& decoder, const Hypergraph& graph,
                           SearchLimits limits, size_t nbest, size_t arcs,
                           const Write& write) const {
  // A search for the best translation alone would keep no forest.
  auto translations = decoder.search(graph, std::max<size_t>(nbest, 2), limits);
  translations.resize(std::min(nbest, translations.size()));
  if (translations.empty()) return {};
  Found found{{}, {}, arcs > 0 ? prune(decoder, arcs) : CandidateForest(width_)};
  std::vector<std::string> texts;
  std::vector<double> scores;
  for (const Translation& translation : translations) {
    texts.push_back(translation.text), scores.push_back(translation.score);
    uint64_t key = hash_text(translation.text);
    for (const auto& [id, value] : translation.features) {
      if (columns_.at(id) < 0) continue;
      if (const int64_t rounded = std::llround(value * 100)) key = combine(key + id, rounded);
      found.entries.columns.values.push_back(columns_[id]);
      found.entries.values.push_back(static_cast<float>(value));
    }
    found.keys.push_back(key);
    found.entries.columns.end_row();
  }
  for (const std::string& text : write(std::move(texts), std::move(scores)))
    found.entries.counts.push_back(sentences_.at(number).references.count(text));
  if (found.entries.size() != found.keys.size()) throw std::invalid_argument("a text is missing");
  return found.packed();
}

void DevSet::add(size_t number, std::string_view packed) {
  if (packed.empty()) return;
  Found found{{}, {}, CandidateForest(width_)};
  found.unpack(packed);
  auto& [references, seen, entries, forests] = sentences_.at(number);
  for (size_t entry = 0; entry < found.keys.size(); ++entry) {
    if (!seen.insert(found.keys[entry]).second) continue;
    found.entries.for_each_feature(entry, [&](int32_t column, float value) {
      entries.columns.values.push_back(column), entries.values.push_back(value);
    });
    entries.columns.end_row();
    entries.counts.push_back(found.entries.counts[entry]);
  }
  if (found.forest.nodes()) forests.push_back(std::move(found.forest));
  if (forests.size() > kForestsKept) forests.pop_front();
}

// Keeps the arcs through which the best derivations go, and what those need to be whole.
CandidateForest DevSet::prune(Decoder& decoder, size_t arcs) const {
  const SearchGraph& search = decoder.last_search();
  std::vector<uint32_t> order;  // Tails before heads.
  std::vector<bool> visited(search.hypotheses.size());
  const auto arcs_of = [&](uint32_t hypothesis, auto&& visit) {
    for (uint32_t a = search.hypotheses[hypothesis].first_arc; a != kNone; a = search.arcs[a].next)
      visit(a);
  };
  const auto sort = [&](auto&& self, uint32_t hypothesis) -> void {
    visited[hypothesis] = true;
    arcs_of(hypothesis, [&](uint32_t a) {
      for (uint32_t tail : search.tails_of(search.arcs[a]))
        if (!visited[tail]) self(self, tail);
    });
    order.push_back(hypothesis);
  };
  sort(sort, search.goal);

  // How far the best derivation through each falls short of the best of all.
  std::vector<double> loss(search.hypotheses.size(), INFINITY),
      arc_loss(search.arcs.size(), INFINITY);
  loss[search.goal] = 0;
  for (auto head = order.rbegin(); head != order.rend(); ++head)
    arcs_of(*head, [&](uint32_t a) {
      arc_loss[a] = loss[*head] + (search.hypotheses[*head].score - search.arcs[a].score);
      for (uint32_t tail : search.tails_of(search.arcs[a]))
        loss[tail] = std::min(loss[tail], arc_loss[a]);
    });
  std::vector<double> sorted = arc_loss;
  const auto last = sorted.begin() + std::min(arcs, sorted.size()) - 1;
  std::nth_element(sorted.begin(), last, sorted.end());
  const double limit = std::min(*last, 1e300);

  CandidateForest forest(width_);
  std::vector<uint32_t> node_of(search.hypotheses.size()), tails;
  std::vector<float> row;
  std::vector<uint64_t> text;
  for (uint32_t head : order) {
    if (loss[head] > limit) continue;
    arcs_of(head, [&](uint32_t a) {
      if (arc_loss[a] > limit) return;
      const SearchGraph::Arc& arc = search.arcs[a];
      row.assign(width_, 0);
      tails.clear();
      text.clear();
      decoder.for_each_feature(arc, [&](size_t id, double value) {
        if (columns_[id] >= 0) row[columns_[id]] += static_cast<float>(value);
      });
      for (uint32_t tail : search.tails_of(arc)) tails.push_back(node_of[tail]);
      search.graph->for_each_target(arc.rule, search.edge_of(arc), [&](Symbol symbol) {
        if (symbol < 0 || symbol == kHole) text.push_back(symbol);
        else if (symbol >= kFirstWord)
          for (uint64_t word : hash_words(decoder.text(symbol), metric_.by_characters))
            text.push_back(word);
      });
      forest.add_arc(row, tails, text);
    });
    node_of[head] = static_cast<uint32_t>(forest.nodes());
    forest.end_node();
  }
  return forest;
}

std::pair<double, double> DevSet::line_search(std::span<const double> weights,
                                              std::span<const double> direction) const {
  if (weights.size() != width_ || direction.size() != width_)
    throw std::invalid_argument("each column needs a weight");
  std::vector<std::pair<double, Counts>> changes;
  Counts total{};
  std::vector<Segment> lines;
  std::vector<Counts> packed;
  for (const Sentence& sentence : sentences_) {
    lines.clear();
    packed.clear();
    const Entries& entries = sentence.entries;
    for (uint32_t entry = 0; entry < entries.size(); ++entry)
      lines.push_back({entries.score(entry, direction), entries.score(entry, weights), 0, entry});
    for (const CandidateForest& forest : sentence.forests)
      forest.for_each_best(weights, direction, [&](Segment line, std::span<const uint64_t> words) {
        line.id = static_cast<uint32_t>(lines.size());
        lines.push_back(line);
        packed.push_back(sentence.references.count_words(words));
      });
    keep_upper_envelope(lines);
    const auto counts = [&](size_t i) -> const Counts& {
      const size_t id = lines[i].id, listed = entries.size();
      return id < listed ? entries.counts[id] : packed[id - listed];
    };
    if (!lines.empty()) total.add(counts(0));
    for (size_t i = 1; i < lines.size(); ++i)
      changes.emplace_back(lines[i].from, counts(i)).second.add(counts(i - 1), -1);
  }
  std::sort(changes.begin(), changes.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });

  // The middle of the best stretch. Of equals, the nearest. Slivers are rounding, not choices.
  double best_x = 0, best_score = -1;
  for (size_t i = 0; i <= changes.size(); ++i) {
    const double low = i ? changes[i - 1].first : -INFINITY,
                 high = i < changes.size() ? changes[i].first : INFINITY;
    if (i) total.add(changes[i - 1].second);
    if (high - low < 1e-5 || low > 1e3 || high < -1e3) continue;
    const double x = low < 0 && 0 < high ? 0
                     : low < -1e3        ? high - 0.1
                     : high > 1e3        ? low + 0.1
                                         : (low + high) / 2;
    const double score = metric_.score(total);
    if (score > best_score || (score == best_score && std::abs(x) < std::abs(best_x)))
      best_x = x, best_score = score;
  }
  return {best_x, best_score};
}

}  // namespace hedgerow
