#include "rules/lexicon.h"

#include <cmath>

#include "rules/notation.h"

namespace hedgerow {
namespace {

double count_of(const FlatMap<int64_t>& table, uint64_t key) {
  const int64_t* count = table.find(key);
  if (!count) throw std::invalid_argument("a rule holds a link that the corpus does not");
  return static_cast<double>(*count);
}

// One symbol of a rule, with the sum of its probabilities given each word it is linked to.
struct Explained {
  uint64_t word;
  bool is_gap;
  double sum = 0;
  int links = 0;
};

void start(const std::vector<RuleSymbol>& side, std::vector<Explained>& symbols) {
  symbols.clear();
  for (const RuleSymbol& symbol : side)
    symbols.push_back({hash_text(symbol.text), symbol.is_gap()});
}

float count_unaligned(const std::vector<Explained>& symbols) {
  return static_cast<float>(
      std::ranges::count_if(symbols, [](const Explained& s) { return !s.is_gap && !s.links; }));
}

template <class Unaligned>
float log_weight(const std::vector<Explained>& symbols, Unaligned&& unaligned) {
  double total = 0;
  for (const Explained& symbol : symbols)
    if (!symbol.is_gap)
      total += std::log(symbol.links ? symbol.sum / symbol.links : unaligned(symbol.word));
  return static_cast<float>(total);
}

}  // namespace

void Lexicon::add(const Strings& source, const Strings& target, std::span<const int64_t> counts) {
  for (size_t row = 0; row < counts.size(); ++row) {
    const uint64_t f = hash_text(source[row]), e = hash_text(target[row]);
    joint_[combine(f, e)] += counts[row];
    source_totals_[f] += counts[row];
    target_totals_[e] += counts[row];
  }
}

LexicalFeatures Lexicon::weigh(const Strings& source, const Strings& target,
                               const Strings& links) const {
  const uint64_t none = hash_text("");
  LexicalFeatures result;
  RuleSides rule;
  std::vector<Explained> fs, es;
  for (size_t row = 0; row < source.size(); ++row) {
    rule.parse(source[row], target[row]);
    start(rule.source, fs);
    start(rule.target, es);
    for_each_link(links[row], fs.size(), es.size(), [&](int i, int j) {
      Explained &f = fs[i], &e = es[j];
      const double joint = count_of(joint_, combine(f.word, e.word));
      e.sum += joint / count_of(source_totals_, f.word);
      f.sum += joint / count_of(target_totals_, e.word);
      ++e.links;
      ++f.links;
    });
    result.inserted.push_back(count_unaligned(es));
    result.deleted.push_back(count_unaligned(fs));
    result.forward.push_back(log_weight(es, [&](uint64_t e) {
      return count_of(joint_, combine(none, e)) / count_of(source_totals_, none);
    }));
    result.backward.push_back(log_weight(fs, [&](uint64_t f) {
      return count_of(joint_, combine(f, none)) / count_of(target_totals_, none);
    }));
  }
  return result;
}

}  // namespace hedgerow
