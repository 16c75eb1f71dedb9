#include "translate/tuning/metric.h"

#include <stdexcept>

#include "base/characters.h"

namespace hedgerow {
namespace {

// Orders are numbered from `first`, so that the n-grams of words can follow those of characters.
template <class Visit>
void for_each_ngram(std::span<const uint64_t> units, int first, int orders, Visit&& visit) {
  for (size_t start = 0; start < units.size(); ++start) {
    uint64_t key = first;
    for (int n = 0; n < orders && start + n < units.size(); ++n)
      visit(first + n, key = combine(key, units[start + n]));
  }
}

bool is_punctuation(char c) {
  return std::string_view(R"(!"#$%&'()*+,-./:;<=>?@[\]^_`{|}~)").find(c) != std::string_view::npos;
}

template <class Visit>
void for_each_chrf_ngram(std::string_view text, MetricKind kind, Visit&& visit) {
  auto units = characters_of(text);
  std::erase(units, uint64_t{' '});
  for_each_ngram(units, 0, kCharacterOrder, visit);
  if (kind != MetricKind::kChrfWithWords) return;
  units.clear();
  for_each_token(text, [&](std::string_view word) {
    const size_t cut = is_punctuation(word.back()) ? word.size() - 1 : is_punctuation(word[0]);
    if (cut > 0) units.push_back(hash_text(word.substr(0, cut)));
    units.push_back(hash_text(word.substr(cut)));
  });
  for_each_ngram(units, kCharacterOrder, kWordOrder, visit);
}

}  // namespace

std::vector<uint64_t> hash_words(std::string_view text, bool by_characters) {
  std::vector<uint64_t> words;
  const auto is_long = [](uint8_t byte) { return byte >= 0xE0; };
  for_each_token(text, [&](std::string_view word) {
    if (!by_characters || word.starts_with("\u27e6")) return words.push_back(hash_text(word));
    while (!word.empty() && word != "\uffe8s") {
      const size_t size = !is_long(word[0]) ? std::ranges::find_if(word, is_long) - word.begin()
                          : static_cast<uint8_t>(word[0]) < 0xF0 ? 3
                                                                 : 4;
      const std::string_view piece = word.substr(0, size);
      if (piece != "\uffed") words.push_back(hash_text(piece));
      word.remove_prefix(piece.size());
    }
  });
  return words;
}

References::References(const std::vector<std::string>& texts, Metric metric) : metric_(metric) {
  const bool is_bleu = metric.kind == MetricKind::kBleu;
  for (const std::string& text : texts) {
    if (ngrams_.empty() || !is_bleu) ngrams_.emplace_back();
    auto& [allowed, totals] = ngrams_.back();
    FlatMap<int32_t> own;
    const auto add = [&](int n, uint64_t key) {
      allowed[key] = std::max(allowed[key], ++own[key]);
      ++totals[n];
    };
    if (is_bleu) {
      const auto words = hash_words(text, metric.by_characters);
      lengths_.push_back(static_cast<int>(words.size()));
      for_each_ngram(words, 0, kBleuOrder, add);
    } else {
      for_each_chrf_ngram(text, metric.kind, add);
    }
  }
  std::sort(lengths_.begin(), lengths_.end());
}

Counts References::count_words(std::span<const uint64_t> words) const {
  thread_local FlatMap<int32_t> used;
  used.clear();
  Counts counts{};
  for_each_ngram(words, 0, kBleuOrder, [&](int n, uint64_t key) {
    ++counts[kBleuOrder + n];
    const int32_t* allowed = ngrams_[0].allowed.find(key);
    counts[n] += allowed && ++used[key] <= *allowed;
  });
  counts[2 * kBleuOrder] =
      std::ranges::min(lengths_, {}, [&](int n) { return std::abs(n - std::ssize(words)); });
  return counts;
}

Counts References::count(std::string_view text) const {
  if (metric_.kind == MetricKind::kBleu)
    return count_words(hash_words(text, metric_.by_characters));
  thread_local FlatMap<int32_t> used;
  const int orders = metric_.orders();
  const Metric plain{metric_.kind};
  Counts best{};
  for (const Ngrams& reference : ngrams_) {
    used.clear();
    Counts counts{};
    for_each_chrf_ngram(text, metric_.kind, [&](int n, uint64_t key) {
      counts[orders + n] += reference.totals[n] > 0;
      const int32_t* allowed = reference.allowed.find(key);
      counts[n] += allowed && ++used[key] <= *allowed;
    });
    std::copy_n(reference.totals.begin(), orders, counts.begin() + 2 * orders);
    if (&reference == &ngrams_[0] || plain.score(counts) > plain.score(best)) best = counts;
  }
  return best;
}

// The k-th occurrence of an n-gram matches in the texts that have it k times or more.
std::vector<double> consensus(const std::vector<std::string>& texts,
                              std::span<const double> chances, Metric metric) {
  if (texts.size() != chances.size()) throw std::invalid_argument("each text needs a chance");
  const int orders = metric.orders();
  std::vector<std::vector<std::pair<int, uint64_t>>> occurrences(texts.size());
  FlatMap<int32_t> seen;
  FlatMap<double> expected;
  CountsOf<double> wanted{};
  for (size_t i = 0; i < texts.size(); ++i) {
    seen.clear();
    for_each_chrf_ngram(texts[i], metric.kind, [&](int n, uint64_t key) {
      expected[occurrences[i].emplace_back(n, combine(key, ++seen[key])).second] += chances[i];
      wanted[2 * orders + n] += chances[i];
    });
  }
  std::vector<double> scores;
  for (const auto& own : occurrences) {
    CountsOf<double> counts = wanted;
    for (const auto& [n, key] : own) counts[n] += *expected.find(key), ++counts[orders + n];
    scores.push_back(metric.score(counts));
  }
  return scores;
}

}  // namespace hedgerow
