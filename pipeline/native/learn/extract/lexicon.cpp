#include "learn/extract/lexicon.h"

#include <cmath>

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

// A word's total is stored as its links with this, which is no word's hash.
constexpr uint64_t kAnyWord = 0;

double count_or_zero(const CountSnapshot& counts, uint64_t source, uint64_t target) {
  return static_cast<double>(counts[combine(source, target)]);
}

double count_of(const CountSnapshot& counts, uint64_t source, uint64_t target) {
  const double count = count_or_zero(counts, source, target);
  if (count == 0) throw std::invalid_argument("a rule holds a link that the corpus does not");
  return count;
}

struct Explained {
  uint64_t word;
  double total;      // Its count. 0 for a gap.
  double alone = 0;  // Its count without a link.
  // The sums of its probabilities given each word that it is linked to, and given every word.
  double linked = 0, bag = 0;
  int links = 0;
};

// Until its count has been looked up, a word has a total of 1.
void start(const std::vector<RuleSymbol>& side, std::vector<Explained>& symbols) {
  symbols.clear();
  for (const RuleSymbol& symbol : side)
    symbols.push_back({hash_text(symbol.text), symbol.is_gap() ? 0.0 : 1.0});
}

// The lexical weight of Koehn et al. 2003, for the words e_i of one side given the other side f:
//
//   lex(e | f, a) = product over i of the mean of w(e_i | f_j) over the j linked to i
//   w(e | f)      = links between f and e in the corpus / all links of f
//
// A word with no link contributes w(e_i | NULL). `all_alone` counts this side's unaligned words in
// the corpus, and `all` the corpus's links, with one to NULL for each unaligned word.
void finish(const std::vector<Explained>& symbols, double all_alone, double all,
            SideFeatures& into) {
  constexpr double kFloor = 1e-4;
  double linked = 0, bag = 0, unaligned = 0, unaligned_probability = 0, unigram = 0;
  for (const Explained& symbol : symbols) {
    if (symbol.total == 0) continue;
    const double given_none = symbol.alone / std::max(1.0, all_alone);
    linked += std::log(symbol.links ? symbol.linked / symbol.links : given_none);
    bag += std::log(kFloor + given_none + symbol.bag);
    unigram += std::log(symbol.total / all);
    if (symbol.links) continue;
    if (symbol.alone == 0) throw std::invalid_argument("a rule lacks a link that the corpus has");
    ++unaligned;
    unaligned_probability += std::log(symbol.alone / (symbol.total + 1));
  }
  into.linked.push_back(static_cast<float>(linked));
  into.bag.push_back(static_cast<float>(bag));
  into.unaligned.push_back(static_cast<float>(unaligned));
  into.unaligned_probability.push_back(static_cast<float>(unaligned_probability));
  into.unigram.push_back(static_cast<float>(unigram));
}

}  // namespace

std::pair<std::vector<int64_t>, std::vector<int64_t>> lexicon_counts(
    const Strings& source, const Strings& target, std::span<const int64_t> counts) {
  std::vector<int64_t> keys, keyed_counts;
  for (size_t row = 0; row < counts.size(); ++row) {
    for (const uint64_t f : {hash_text(source[row]), kAnyWord}) {
      for (const uint64_t e : {hash_text(target[row]), kAnyWord}) {
        keys.push_back(static_cast<int64_t>(combine(f, e)));
        keyed_counts.push_back(counts[row]);
      }
    }
  }
  return {keys, keyed_counts};
}

Lexicon::Lexicon(CountSnapshot counts)
    : counts_(std::move(counts)), total_(counts_[combine(kAnyWord, kAnyWord)]) {}

double Lexicon::probability(std::string_view source, std::string_view target) const {
  return count_or_zero(counts_, hash_text(source), hash_text(target)) / static_cast<double>(total_);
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
    for (const Explained& f : fs)
      for (const Explained& e : es)
        if (f.total && e.total) counts_.prefetch(combine(f.word, e.word));
    for (Explained& f : fs) f.total = f.total ? count_of(counts_, f.word, kAnyWord) : 0;
    for (Explained& e : es) e.total = e.total ? count_of(counts_, kAnyWord, e.word) : 0;
    for_each_link(links[row], fs.size(), es.size(), [&](int i, int j) {
      Explained &f = fs[i], &e = es[j];
      const double joint = count_of(counts_, f.word, e.word);
      e.linked += joint / f.total;
      f.linked += joint / e.total;
      ++e.links;
      ++f.links;
    });
    for (Explained& e : es) e.alone = e.total ? count_or_zero(counts_, none, e.word) : 0;
    for (Explained& f : fs) {
      if (f.total == 0) continue;
      f.alone = count_or_zero(counts_, f.word, none);
      for (Explained& e : es) {
        if (e.total == 0) continue;
        const double joint = count_or_zero(counts_, f.word, e.word);
        e.bag += joint / f.total;
        f.bag += joint / e.total;
      }
    }
    finish(fs, count_or_zero(counts_, kAnyWord, none), static_cast<double>(total_), result.source);
    finish(es, count_or_zero(counts_, none, kAnyWord), static_cast<double>(total_), result.target);
  }
  return result;
}

}  // namespace hedgerow
