#include "learn/lm/clustering.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace hedgerow {
namespace {

struct Neighbour {
  int32_t word, count;
};

// For each word, those that stand `step` places after it.
std::vector<std::vector<Neighbour>> neighbours(std::span<const int32_t> text, size_t words,
                                               size_t step) {
  std::vector<std::pair<int32_t, int32_t>> pairs;
  for (size_t i = 0; i < text.size(); ++i)
    pairs.emplace_back(text[i], text[(i + step) % text.size()]);
  std::ranges::sort(pairs);
  std::vector<std::vector<Neighbour>> found(words);
  for (const auto& [word, other] : pairs) {
    if (found[word].empty() || found[word].back().word != other) found[word].push_back({other, 0});
    ++found[word].back().count;
  }
  return found;
}

class Exchange {
 public:
  Exchange(std::span<const int32_t> text, int fixed, int classes)
      : fixed_(fixed),
        size_(classes),
        class_of(std::max(fixed, std::ranges::max(text) + 1)),
        after_(neighbours(text, class_of.size(), 1)),
        before_(neighbours(text, class_of.size(), text.size() - 1)),
        totals_(size_),
        forward_(size_ * size_),
        backward_(size_ * size_),
        table_(std::min<size_t>(text.size() + 1, 1 << 20)) {
    for (size_t n = 1; n < table_.size(); ++n) table_[n] = n * std::log(n);
    for (int word = 0; word < std::ssize(class_of); ++word)
      class_of[word] = word < fixed ? word : fixed + (word - fixed) % (classes - fixed);
    for (size_t i = 0; i < text.size(); ++i) {
      ++totals_[class_of[text[i]]];
      add(class_of[text[i]], class_of[text[(i + 1) % text.size()]], 1);
    }
  }

  // Returns whether the word moved.
  bool improve(int word) {
    look_around(word);
    const int old = class_of[word];
    place(old, -1);
    find_gains();
    int best = old;
    for (int other = fixed_; other < size_; ++other)
      if (gains_[other] > gains_[best] + 1e-6) best = other;
    place(class_of[word] = best, 1);
    return best != old;
  }

 private:
  double n_log_n(size_t n) const { return n < table_.size() ? table_[n] : n * std::log(n); }
  double growth(int n, int by) const { return n_log_n(n + by) - n_log_n(n); }

  void add(int first, int second, int count) {
    forward_[first * size_ + second] += count;
    backward_[second * size_ + first] += count;
  }

  void look_around(int word) {
    next_.assign(size_, 0);
    previous_.assign(size_, 0);
    count_ = repeats_ = 0;
    for (const auto& [other, count] : after_[word]) {
      (other == word ? repeats_ : next_[class_of[other]]) += count;
      count_ += count;
    }
    for (const auto& [other, count] : before_[word])
      if (other != word) previous_[class_of[other]] += count;
  }

  void place(int own, int sign) {
    for (int other = 0; other < size_; ++other) {
      if (next_[other]) add(own, other, sign * next_[other]);
      if (previous_[other]) add(other, own, sign * previous_[other]);
    }
    add(own, own, sign * repeats_);
    totals_[own] += sign * count_;
  }

  void find_gains() {
    gains_.assign(size_, 0);
    const auto add_line = [&](const std::vector<int>& cells, int other, int count) {
      for (int own = fixed_; count && own < size_; ++own)
        if (own != other) gains_[own] += growth(cells[other * size_ + own], count);
    };
    for (int c = 0; c < size_; ++c) {
      add_line(backward_, c, next_[c]);
      add_line(forward_, c, previous_[c]);
      gains_[c] += growth(forward_[c * size_ + c], next_[c] + previous_[c] + repeats_) -
                   2 * growth(totals_[c], count_);
    }
  }

  const int fixed_, size_;

 public:
  std::vector<int32_t> class_of;

 private:
  const std::vector<std::vector<Neighbour>> after_, before_;
  std::vector<int> totals_, forward_, backward_;  // N(c), N(c d), and its transpose.
  std::vector<double> table_;

  // Of the word at hand: the classes beside it, and what each class would gain by it.
  std::vector<int> next_, previous_;
  int count_ = 0, repeats_ = 0;
  std::vector<double> gains_;
};

}  // namespace

std::vector<int32_t> cluster_words(std::span<const int32_t> text, int fixed, int classes,
                                   int sweeps) {
  if (text.empty() || std::ranges::min(text) < 0 || fixed < 0 || classes <= fixed)
    throw std::invalid_argument("clustering needs words, and a class that is not fixed");
  Exchange exchange(text, fixed, classes);
  for (bool moved = true; moved && sweeps-- > 0;) {
    moved = false;
    for (int word = fixed; word < std::ssize(exchange.class_of); ++word)
      moved |= exchange.improve(word);
  }
  return std::move(exchange.class_of);
}

}  // namespace hedgerow
