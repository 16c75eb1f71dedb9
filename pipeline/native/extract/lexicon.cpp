#include "extract/lexicon.h"

#include <cmath>

#include "grammar/notation.h"

namespace hedgerow {
namespace {

double count_of(const FlatMap<int64_t>& table, uint64_t key) {
  const int64_t* count = table.find(key);
  if (!count) throw std::invalid_argument("a rule holds a link that the corpus does not");
  return static_cast<double>(*count);
}

double count_or_zero(const FlatMap<int64_t>& table, uint64_t key) {
  const int64_t* count = table.find(key);
  return count ? static_cast<double>(*count) : 0;
}

struct Explained {
  uint64_t word;
  double total;      // Its count. 0 for a gap.
  double alone = 0;  // Its count without a link.
  // The sums of its probabilities given each word that it is linked to, and given every word.
  double linked = 0, bag = 0;
  int links = 0;
};

void start(const std::vector<RuleSymbol>& side, const FlatMap<int64_t>& totals,
           std::vector<Explained>& symbols) {
  symbols.clear();
  for (const RuleSymbol& symbol : side) {
    const uint64_t word = hash_text(symbol.text);
    symbols.push_back({word, symbol.is_gap() ? 0 : count_of(totals, word)});
  }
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

void Lexicon::add(const Strings& source, const Strings& target, std::span<const int64_t> counts) {
  for (size_t row = 0; row < counts.size(); ++row) {
    const uint64_t f = hash_text(source[row]), e = hash_text(target[row]);
    joint_[combine(f, e)] += counts[row];
    source_totals_[f] += counts[row];
    target_totals_[e] += counts[row];
    total_ += counts[row];
  }
}

double Lexicon::probability(std::string_view source, std::string_view target) const {
  return count_or_zero(joint_, combine(hash_text(source), hash_text(target))) /
         static_cast<double>(total_);
}

LexicalFeatures Lexicon::weigh(const Strings& source, const Strings& target,
                               const Strings& links) const {
  const uint64_t none = hash_text("");
  LexicalFeatures result;
  RuleSides rule;
  std::vector<Explained> fs, es;
  for (size_t row = 0; row < source.size(); ++row) {
    rule.parse(source[row], target[row]);
    start(rule.source, source_totals_, fs);
    start(rule.target, target_totals_, es);
    for_each_link(links[row], fs.size(), es.size(), [&](int i, int j) {
      Explained &f = fs[i], &e = es[j];
      const double joint = count_of(joint_, combine(f.word, e.word));
      e.linked += joint / f.total;
      f.linked += joint / e.total;
      ++e.links;
      ++f.links;
    });
    for (Explained& e : es) e.alone = e.total ? count_or_zero(joint_, combine(none, e.word)) : 0;
    for (Explained& f : fs) {
      if (f.total == 0) continue;
      f.alone = count_or_zero(joint_, combine(f.word, none));
      for (Explained& e : es) {
        if (e.total == 0) continue;
        const double joint = count_or_zero(joint_, combine(f.word, e.word));
        e.bag += joint / f.total;
        f.bag += joint / e.total;
      }
    }
    finish(fs, count_or_zero(target_totals_, none), static_cast<double>(total_), result.source);
    finish(es, count_or_zero(source_totals_, none), static_cast<double>(total_), result.target);
  }
  return result;
}

}  // namespace hedgerow
