// BLEU's sufficient statistics, for the inner loops of tuning. Reported scores come from sacreBLEU.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "base/flat_map.h"
#include "model/grammar/notation.h"

namespace hedgerow {

constexpr int kBleuOrder = 4;

// Matches of each order, n-grams of each order, and the length of the closest reference.
struct BleuCounts : std::array<int32_t, 2 * kBleuOrder + 1> {
  void add(const BleuCounts& other, int sign = 1) {
    for (size_t i = 0; i < size(); ++i) (*this)[i] += sign * other[i];
  }

  double bleu() const {
    double product = 1;
    // A little credit for no match keeps the surface from being flat on a tiny set.
    for (int n = 0; n < kBleuOrder; ++n)
      product *= std::max<double>((*this)[n], 0.01) / std::max((*this)[kBleuOrder + n], 1);
    const double length = std::max((*this)[kBleuOrder], 1);
    return std::pow(product, 1.0 / kBleuOrder) * std::exp(std::min(0.0, 1 - back() / length));
  }
};

// With `by_characters`, as for Chinese, each character of three bytes or more is a word, but that
// the tokenizer's marks are none.
inline std::vector<uint64_t> hash_words(std::string_view text, bool by_characters) {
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

// The references of one sentence.
class References {
 public:
  References(const std::vector<std::string>& texts, bool by_characters) {
    for (const std::string& text : texts) {
      const auto words = hash_words(text, by_characters);
      lengths_.push_back(static_cast<int>(words.size()));
      FlatMap<int32_t> own;
      for_each_ngram(
          words, [&](int, uint64_t key) { allowed_[key] = std::max(allowed_[key], ++own[key]); });
    }
    std::sort(lengths_.begin(), lengths_.end());
  }

  BleuCounts count(std::span<const uint64_t> words) const {
    thread_local FlatMap<int32_t> used;
    used.clear();
    BleuCounts counts{};
    for_each_ngram(words, [&](int n, uint64_t key) {
      ++counts[kBleuOrder + n];
      const int32_t* allowed = allowed_.find(key);
      counts[n] += allowed && ++used[key] <= *allowed;
    });
    counts.back() =
        std::ranges::min(lengths_, {}, [&](int n) { return std::abs(n - std::ssize(words)); });
    return counts;
  }

 private:
  template <class Visit>
  static void for_each_ngram(std::span<const uint64_t> words, Visit&& visit) {
    for (size_t start = 0; start < words.size(); ++start) {
      uint64_t key = 0;
      for (int n = 0; n < kBleuOrder && start + n < words.size(); ++n)
        visit(n, key = combine(key, words[start + n]));
    }
  }

  FlatMap<int32_t> allowed_;
  std::vector<int> lengths_;
};

}  // namespace hedgerow
