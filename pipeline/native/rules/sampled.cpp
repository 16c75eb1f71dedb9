#include "rules/sampled.h"

#include "sampler/phrase_forest.h"
#include "sampler/tree.h"

namespace hedgerow {

TalliedRules collect_sampled_rules(const Pairs& pairs, const std::vector<Strings>& samples) {
  for (const Strings& sample : samples)
    if (sample.size() != pairs.size()) throw std::invalid_argument("each pair needs one tree");

  RuleTally tally;
  PhraseForest forest;
  Tree tree(forest);
  const auto span_of = [&](int node) {
    const auto& n = forest[node];
    return PhraseSpan{n.source_begin, n.source_end, n.target_begin, n.target_end};
  };
  // Samples of a pair share most of their rules, so each is written out only once.
  struct Occurrence {
    size_t begin, end;  // In `spans`: the whole, then the gaps.
    int count;
  };
  std::vector<Occurrence> occurrences;
  std::vector<PhraseSpan> spans;
  FlatMap<uint32_t> seen;

  for (size_t row = 0; row < pairs.size(); ++row) {
    forest.build(count_words(pairs.source[row]), count_words(pairs.target[row]), pairs.links(row));
    for (const Strings& sample : samples) {
      tree.load(sample[row]);
      tree.for_each_rule([&](int root) {
        const size_t begin = spans.size();
        uint64_t key = combine(0, root);
        spans.push_back(span_of(root));
        tree.for_each_gap(root, [&](int gap) {
          key = combine(key, gap);
          spans.push_back(span_of(gap));
        });
        const auto [id, added] = seen.insert(key, static_cast<uint32_t>(occurrences.size()));
        if (added) occurrences.push_back({begin, spans.size(), 0});
        else spans.resize(begin);
        ++occurrences[id].count;
      });
    }
    tally.select(pairs, row);
    for (const auto& [begin, end, count] : occurrences)
      tally.add(spans[begin], {spans.data() + begin + 1, spans.data() + end}, count);
    occurrences.clear();
    spans.clear();
    seen.clear();
  }
  return tally.finish();
}

}  // namespace hedgerow
