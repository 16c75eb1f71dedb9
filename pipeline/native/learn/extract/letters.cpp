#include "learn/extract/letters.h"

#include <cmath>

#include "base/characters.h"
#include "base/flat_map.h"
#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

constexpr size_t kShortestRun = 2, kLongestRun = 5, kStem = 5;
constexpr double kLettersInAUnit = 5, kWordsInASentence = 10, kStemPrior = 3, kLeastLikeness = 0.01;
// No word or run has these hashes. The first stands for any, and the others are seeds.
constexpr uint64_t kAny = 0, kOfStem = 1, kOfRun = 2;

// Without the tokenizer's joiners. A class word is one run of two letters.
std::vector<uint64_t> letters_of(std::string_view word) {
  if (word.starts_with("\u27e6")) return {hash_text(word), 0};
  constexpr uint64_t kJoiner = 0xEFBFAD;
  auto letters = characters_of(word);
  std::erase(letters, kJoiner);
  return letters;
}

uint64_t stem_of(std::string_view word) {
  const auto letters = letters_of(word);
  uint64_t hash = kOfStem;
  for (size_t at = 0; at < std::min(kStem, letters.size()); ++at) hash = combine(hash, letters[at]);
  return hash;
}

struct Spelled {
  double letters = 0;
  std::vector<uint64_t> runs;  // Distinct.

  explicit Spelled(std::string_view word) {
    const auto all = letters_of(word);
    letters = all.size();
    for (size_t start = 0; start < all.size(); ++start) {
      uint64_t hash = kOfRun;
      for (size_t size = 1; size <= kLongestRun && start + size <= all.size(); ++size) {
        hash = combine(hash, all[start + size - 1]);
        if (size >= std::min(kShortestRun, all.size())) runs.push_back(hash);
      }
    }
    std::ranges::sort(runs);
    runs.erase(std::unique(runs.begin(), runs.end()), runs.end());
  }
};

class Weigher {
 public:
  Weigher(const CountSnapshot& counts, int alignments) : counts_(counts), unit_(alignments) {}

  double likeness(std::string_view source, std::string_view target) {
    const uint64_t f = hash_text(source), pair = combine(f, hash_text(target));
    auto [known, is_new] = likenesses_.insert(pair);
    if (!is_new) return known;
    const Spelled spelled(target);
    const double own = std::min<double>(unit_, counts_[pair]);
    const auto smoothed = [&](uint64_t given, double prior, double weight) {
      double shared = 0;
      for (const uint64_t run : spelled.runs) shared += counts_[combine(given, run)];
      shared = std::max(0.0, shared / std::max<size_t>(1, spelled.runs.size()) - own);
      return (shared + prior * weight) / (counts_[combine(given, kAny)] - own + weight);
    };
    return known = smoothed(f, smoothed(stem_of(source), 0, unit_), kStemPrior * unit_);
  }

  // Its letters, and how usual its runs are.
  std::pair<float, float> of_word(std::string_view target) {
    auto [known, is_new] = words_.insert(hash_text(target));
    if (!is_new) return known;
    const Spelled spelled(target);
    const double scale = kWordsInASentence / counts_[combine(kAny, kAny)];
    double usual = 0;
    for (const uint64_t run : spelled.runs) {
      const double expected = scale * counts_[combine(kAny, run)];
      usual += expected / (1 + expected);
    }
    return known = {spelled.letters / kLettersInAUnit,
                    usual / std::max<size_t>(1, spelled.runs.size())};
  }

 private:
  const CountSnapshot& counts_;
  const double unit_;
  FlatMap<float> likenesses_;
  FlatMap<std::pair<float, float>> words_;
};

}  // namespace

std::pair<std::vector<int64_t>, std::vector<int64_t>> letter_counts(
    const Strings& source, const Strings& target, std::span<const int64_t> counts) {
  FlatMap<int64_t> sums;
  for (size_t row = 0; row < counts.size(); ++row) {
    const Spelled spelled(target[row]);
    const auto add = [&](uint64_t given) {
      sums[combine(given, kAny)] += counts[row];
      for (const uint64_t run : spelled.runs) sums[combine(given, run)] += counts[row];
    };
    if (!target[row].empty()) add(kAny);
    if (source[row].empty()) continue;
    add(hash_text(source[row])), add(stem_of(source[row]));
    sums[combine(hash_text(source[row]), hash_text(target[row]))] += counts[row];
  }
  std::pair<std::vector<int64_t>, std::vector<int64_t>> keyed;
  sums.for_each([&](uint64_t key, int64_t count) {
    keyed.first.push_back(static_cast<int64_t>(key)), keyed.second.push_back(count);
  });
  return keyed;
}

LetterFeatures weigh_letters(const CountSnapshot& counts, int alignments, const Strings& source,
                             const Strings& target) {
  Weigher weigher(counts, alignments);
  LetterFeatures result;
  RuleSides rule;
  for (size_t row = 0; row < source.size(); ++row) {
    rule.parse(source[row], target[row]);
    double letters = 0, copied = 0, expected = 0, usual = 0, logs = 0;
    for (const RuleSymbol& e : rule.target) {
      if (e.is_gap()) continue;
      double likeness = 0;
      for (const RuleSymbol& f : rule.source)
        if (!f.is_gap()) likeness = std::min(1.0, likeness + weigher.likeness(f.text, e.text));
      const auto [size, share] = weigher.of_word(e.text);
      letters += size, expected += size * likeness, usual += size * share;
      if (std::ranges::any_of(rule.source, [&](const RuleSymbol& f) { return f.text == e.text; }))
        copied += size;
      logs += std::log(likeness + kLeastLikeness);
    }
    result.letters.push_back(static_cast<float>(letters));
    result.copied.push_back(static_cast<float>(copied));
    result.expected.push_back(static_cast<float>(expected));
    result.usual.push_back(static_cast<float>(usual));
    result.likeness.push_back(static_cast<float>(logs));
  }
  return result;
}

}  // namespace hedgerow
