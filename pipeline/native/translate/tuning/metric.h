// The sufficient statistics of BLEU (Papineni et al. 2002), chrF (Popović 2015) and chrF++ (Popović
// 2017), as sacreBLEU counts them, for the inner loops of tuning and of MBR.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "base/flat_map.h"
#include "model/grammar/notation.h"

namespace hedgerow {

enum class MetricKind { kBleu, kChrf, kChrfWithWords };

constexpr int kBleuOrder = 4, kCharacterOrder = 6, kWordOrder = 2;

// The matches of each order, and the n-grams of each order. Then BLEU has the length of the closest
// reference, and chrF the n-grams of each order in the best one.
template <class Number>
struct CountsOf : std::array<Number, 3 * (kCharacterOrder + kWordOrder)> {
  template <class Other>
  void add(const CountsOf<Other>& other, int sign = 1) {
    for (size_t i = 0; i < this->size(); ++i) (*this)[i] += sign * other[i];
  }
};
using Counts = CountsOf<int32_t>;

// With `by_characters`, as for Chinese, each character of three bytes or more is a word, but that
// the tokenizer's marks are none.
std::vector<uint64_t> hash_words(std::string_view text, bool by_characters);

struct Metric {
  MetricKind kind = MetricKind::kBleu;
  bool by_characters = false;  // For BLEU's words.
  // chrF favours recall, so padding would raise it. It falls past this ratio of characters.
  double longest = INFINITY;

  static constexpr double kRecallWeight = 4, kPaddingCost = 2;

  int orders() const {
    if (kind == MetricKind::kBleu) return kBleuOrder;
    return kCharacterOrder + (kind == MetricKind::kChrfWithWords ? kWordOrder : 0);
  }
  int width() const { return 2 * orders() + (kind == MetricKind::kBleu ? 1 : orders()); }

  // From 0 to 1.
  template <class Number>
  double score(const CountsOf<Number>& counts) const {
    const int size = orders();
    if (kind == MetricKind::kBleu) {
      double product = 1;
      // A little credit for no match keeps the surface from being flat on a tiny set.
      for (int n = 0; n < size; ++n)
        product *= std::max<double>(counts[n], 0.01) / std::max<double>(counts[size + n], 1);
      const double length = std::max<double>(counts[size], 1);
      return std::pow(product, 1.0 / size) * std::exp(std::min(0.0, 1 - counts[2 * size] / length));
    }
    double precision = 0, recall = 0, used = 0;
    for (int n = 0; n < size; ++n) {
      const double matches = counts[n], made = counts[size + n], wanted = counts[2 * size + n];
      if (made > 0 && wanted > 0) precision += matches / made, recall += matches / wanted, ++used;
    }
    if (precision == 0) return 0;
    const double padding = std::max(0.0, 1.0 * counts[size] / counts[2 * size] - longest);
    return (1 + kRecallWeight) * precision * recall / (kRecallWeight * precision + recall) / used *
           std::exp(-kPaddingCost * padding);
  }
};

// Those of one sentence. In every text, words are parted by single spaces.
class References {
 public:
  References(const std::vector<std::string>& texts, Metric metric);

  Counts count(std::string_view text) const;
  Counts count_words(std::span<const uint64_t> words) const;  // Only for BLEU.

 private:
  struct Ngrams {
    FlatMap<int32_t> allowed;
    std::array<int32_t, kCharacterOrder + kWordOrder> totals{};
  };

  Metric metric_;
  std::vector<Ngrams> ngrams_;  // Of each. BLEU has one for all, with each n-gram's highest count.
  std::vector<int> lengths_;
};

// Each text's chrF, from the counts that it is expected to have against a text drawn by `chances`
// (DeNero et al. 2009). That takes linear time, where the expected score takes quadratic.
std::vector<double> consensus(const std::vector<std::string>& texts,
                              std::span<const double> chances, Metric metric);

}  // namespace hedgerow
