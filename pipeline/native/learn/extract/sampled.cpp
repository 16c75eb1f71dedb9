#include "learn/extract/sampled.h"

#include "learn/extract/phrases.h"
#include "learn/sampler/phrase_forest.h"
#include "learn/sampler/tree.h"

namespace hedgerow {
namespace {

// Samples of a pair share most of their rules, so each is written out only once.
class Collector {
 public:
  Collector(const Pairs& pairs, Attachment attachment)
      : pairs_(pairs), attachment_(attachment), tree_(forest_) {}

  void collect(size_t row, const std::vector<Strings>& samples, RuleTally& tally) {
    const int sources = count_words(pairs_.source[row]), targets = count_words(pairs_.target[row]);
    const Links links = pairs_.links(row);
    forest_.build(sources, targets, links);
    source_owner_.assign(sources, kNobody);
    target_owner_.assign(targets, kNobody);
    for (size_t i = 0; i < links.size(); ++i)
      source_owner_[links.source[i]] = target_owner_[links.target[i]] = kLinked;
    for (size_t sample = 0; sample < samples.size(); ++sample) {
      tree_.load(samples[sample][row]);
      Random random(~attachment_.seed, sample, pairs_.line[row]);
      read_rule(forest_.root(), span_of(forest_.root()), random);
    }
    tally.select(pairs_, row);
    for (const auto& [begin, end, count] : occurrences_)
      tally.add(spans_[begin], {spans_.data() + begin + 1, spans_.data() + end}, count);
    occurrences_.clear();
    spans_.clear();
    seen_.clear();
  }

 private:
  struct Occurrence {
    size_t begin, end;  // In spans_: the whole, then the gaps.
    int count;
  };
  // An unaligned word's owner is the number of the last rule whose gap took it.
  static constexpr int64_t kNobody = 0, kLinked = -1;

  PhraseSpan span_of(int node) const {
    const auto& n = forest_[node];
    return {n.source_begin, n.source_end, n.target_begin, n.target_end};
  }

  void widen(int& begin, int& end, int first, int last, std::vector<int64_t>& owners, double chance,
             Random& random) const {
    const auto takes = [&](int word) {
      if (owners[word] == kLinked || owners[word] == rule_number_ || random.unit() >= chance)
        return false;
      owners[word] = rule_number_;
      return true;
    };
    while (end < last && takes(end)) ++end;
    while (begin > first && takes(begin - 1)) --begin;
  }

  void read_rule(int root, PhraseSpan whole, Random& random) {
    ++rule_number_;
    const size_t first = pending_.size();
    tree_.for_each_gap(root, [&](int node) {
      PhraseSpan gap = span_of(node);
      widen(gap.source_begin, gap.source_end, whole.source_begin, whole.source_end, source_owner_,
            attachment_.source, random);
      widen(gap.target_begin, gap.target_end, whole.target_begin, whole.target_end, target_owner_,
            attachment_.target, random);
      pending_.emplace_back(node, gap);
    });
    const size_t last = pending_.size(), begin = spans_.size();
    spans_.push_back(whole);
    for (size_t i = first; i < last; ++i) spans_.push_back(pending_[i].second);
    const uint64_t key = hash_text({reinterpret_cast<const char*>(&spans_[begin]),
                                    (spans_.size() - begin) * sizeof(PhraseSpan)});
    const auto [id, added] = seen_.insert(key, static_cast<uint32_t>(occurrences_.size()));
    if (added) occurrences_.push_back({begin, spans_.size(), 0});
    else spans_.resize(begin);
    ++occurrences_[id].count;

    for (size_t i = first; i < last; ++i) read_rule(pending_[i].first, pending_[i].second, random);
    pending_.resize(first);
  }

  const Pairs& pairs_;
  const Attachment attachment_;
  PhraseForest forest_;
  Tree<PhraseForest> tree_;
  std::vector<int64_t> source_owner_, target_owner_;
  int64_t rule_number_ = 0;

  std::vector<std::pair<int, PhraseSpan>> pending_;
  std::vector<Occurrence> occurrences_;
  std::vector<PhraseSpan> spans_;
  FlatMap<uint32_t> seen_;
};

}  // namespace

TalliedRules collect_sampled_rules(const Pairs& pairs, const std::vector<Strings>& samples,
                                   Attachment attachment, int phrase_length) {
  for (const Strings& sample : samples)
    if (sample.size() != pairs.size()) throw std::invalid_argument("each pair needs one tree");
  RuleTally tally;
  Collector collector(pairs, attachment);
  PhraseFinder phrases(phrase_length, /*loose=*/true);
  for (size_t row = 0; row < pairs.size(); ++row) {
    collector.collect(row, samples, tally);
    for (const PhraseSpan& phrase : phrases.find(pairs, row))
      tally.add(phrase, {}, (std::ssize(samples) + 2) / 3);
  }
  return tally.finish();
}

}  // namespace hedgerow
