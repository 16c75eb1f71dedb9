#include "binarize/terminal_aware.h"

#include <cmath>

#include "rules/notation.h"

namespace hedgerow {
namespace {

// A gap, or a run of words. A run is matched in one piece, so it is never split.
struct Block {
  int begin, place;  // `place` is a gap's rank in the target, and -1 for words.
  double probability;
};

struct Cell {
  double cost;  // Infinite where cost b is false.
  int split;
};

class Chart {
 public:
  void plan(const std::vector<Block>& blocks, std::vector<int32_t>& steps) {
    size_ = static_cast<int>(blocks.size()) - 1;
    if (size_ <= 2) return;
    cells_.assign(static_cast<size_t>(size_) * size_, {INFINITY, 0});
    for (int i = size_ - 1; i >= 0; --i) {
      double expected = 1;
      int low = INT32_MAX, high = -1, gaps = 0;
      for (int j = i + 1; j <= size_; ++j) {
        const Block& last = blocks[j - 1];
        expected *= last.probability;
        if (last.place >= 0)
          low = std::min(low, last.place), high = std::max(high, last.place), ++gaps;
        if (j == i + 1) at(i, j).cost = 0;
        else if (high - low + 1 == gaps) fill(i, j, expected);
      }
    }
    if (std::isfinite(at(0, size_).cost)) read(blocks, 0, size_, steps);
  }

 private:
  Cell& at(int i, int j) { return cells_[static_cast<size_t>(i) * size_ + j - 1]; }

  // Ties go to the rightmost split, as in the canonical tree, which helps rules share.
  void fill(int i, int j, double expected) {
    Cell best{INFINITY, 0};
    for (int k = j - 1; k > i; --k) {
      const double cost = at(i, k).cost + at(k, j).cost;
      if (cost < best.cost) best = {cost, k};
    }
    at(i, j) = {best.cost + expected, best.split};
  }

  void read(const std::vector<Block>& blocks, int i, int j, std::vector<int32_t>& steps) {
    if (j == i + 1) return;
    read(blocks, i, at(i, j).split, steps);
    read(blocks, at(i, j).split, j, steps);
    if (j - i < size_) steps.insert(steps.end(), {blocks[i].begin, blocks[j].begin});
  }

  int size_ = 0;
  std::vector<Cell> cells_;
};

}  // namespace

TerminalAwarePlanner::TerminalAwarePlanner(const Strings& words, std::span<const int64_t> counts) {
  for (size_t row = 0; row < words.size(); ++row) {
    counts_[hash_text(words[row])] += counts[row];
    total_ += static_cast<double>(counts[row]);
  }
}

double TerminalAwarePlanner::probability(std::string_view word) const {
  const int64_t* count = counts_.find(hash_text(word));
  return (count ? static_cast<double>(*count) : 0.5) / total_;
}

ListsBuilder<int32_t> TerminalAwarePlanner::plan(const Strings& source,
                                                 const Strings& target) const {
  ListsBuilder<int32_t> plans;
  RuleSides rule;
  Chart chart;
  std::vector<Block> blocks;
  std::vector<int> places;
  for (size_t row = 0; row < source.size(); ++row) {
    rule.parse(source[row], target[row]);
    places.resize(rule.rank());
    int place = 0;
    for (const RuleSymbol& symbol : rule.target)
      if (symbol.is_gap()) places[symbol.gap] = place++;
    blocks.clear();
    for (int at = 0; at < std::ssize(rule.source); ++at) {
      const RuleSymbol& symbol = rule.source[at];
      if (symbol.is_gap()) {
        blocks.push_back({at, places[symbol.gap], 1});
        continue;
      }
      if (blocks.empty() || blocks.back().place >= 0) blocks.push_back({at, -1, 1});
      blocks.back().probability *= probability(symbol.text);
    }
    blocks.push_back({static_cast<int>(rule.source.size()), -1, 1});
    chart.plan(blocks, plans.values);
    plans.end_row();
  }
  return plans;
}

}  // namespace hedgerow
