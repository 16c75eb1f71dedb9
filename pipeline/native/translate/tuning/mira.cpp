#include "translate/tuning/mira.h"

#include <map>

#include "base/random.h"

namespace hedgerow {
namespace {

constexpr double kDecay = 0.999, kLettersInAWord = 5;

class Background {
 public:
  explicit Background(Metric metric) : metric_(metric) { totals_.fill(1); }

  // The score with this sentence added, in units of the references' words.
  double gain(const Counts& counts) const {
    CountsOf<double> sum = totals_;
    sum.add(counts);
    const double length = sum[2 * metric_.orders()];
    return metric_.score(sum) *
           (metric_.kind == MetricKind::kBleu ? length : length / kLettersInAWord);
  }
  void add(const Counts& counts) {
    for (size_t i = 0; i < totals_.size(); ++i) totals_[i] = kDecay * totals_[i] + counts[i];
  }

 private:
  const Metric metric_;
  CountsOf<double> totals_;
};

template <class Merit>
size_t best_of(size_t size, Merit&& merit) {
  size_t best = 0;
  double highest = -INFINITY;
  for (size_t i = 0; i < size; ++i)
    if (const double own = merit(i); own > highest) best = i, highest = own;
  return best;
}

double corpus_score(const DevSet& dev, std::span<const size_t> sentences,
                    std::span<const double> weights) {
  Counts total{};
  for (size_t sentence : sentences) {
    const DevSet::Entries& own = dev.entries(sentence);
    total.add(own.counts[best_of(own.size(), [&](size_t i) { return own.score(i, weights); })]);
  }
  return dev.metric().score(total);
}

}  // namespace

std::vector<double> mira(const DevSet& dev, std::span<const double> start,
                         std::span<const uint8_t> free, double step, int epochs, uint64_t seed) {
  if (start.size() != dev.width() || free.size() != dev.width())
    throw std::invalid_argument("each column needs a weight");
  std::vector<size_t> order;
  for (size_t sentence = 0; sentence < dev.sentences(); ++sentence)
    if (dev.entries(sentence).size()) order.push_back(sentence);
  // The average is weights - lag / turns, where each change adds its turn times itself to `lag`.
  std::vector<double> weights(start.begin(), start.end()), lag(start.size()), best = weights;
  std::vector<double> scores, gains;
  double turns = 0, best_score = -1;
  Background background(dev.metric());

  for (int epoch = 0; epoch < epochs && !order.empty(); ++epoch) {
    Random random(seed, epoch, 0);
    for (size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
    for (size_t sentence : order) {
      const DevSet::Entries& own = dev.entries(sentence);
      scores.clear(), gains.clear();
      for (size_t i = 0; i < own.size(); ++i)
        scores.push_back(own.score(i, weights)), gains.push_back(background.gain(own.counts[i]));
      const size_t hope = best_of(own.size(), [&](size_t i) { return scores[i] + gains[i]; });
      const size_t fear = best_of(own.size(), [&](size_t i) { return scores[i] - gains[i]; });
      background.add(own.counts[hope]);

      std::map<int32_t, double> difference;
      own.for_each_feature(hope,
                           [&](int32_t at, float value) { difference[at] += free[at] * value; });
      own.for_each_feature(fear,
                           [&](int32_t at, float value) { difference[at] -= free[at] * value; });
      double norm = 0;
      for (const auto& [_, value] : difference) norm += value * value;
      const double loss = gains[hope] - gains[fear] - (scores[hope] - scores[fear]);
      if (loss > 0 && norm > 0) {
        const double size = std::min(step, loss / norm);
        for (const auto& [at, value] : difference)
          weights[at] += size * value, lag[at] += turns * size * value;
      }
      ++turns;
    }
    std::vector<double> average = weights;
    for (size_t i = 0; i < average.size(); ++i) average[i] -= lag[i] / turns;
    if (const double score = corpus_score(dev, order, average); score > best_score)
      best_score = score, best = std::move(average);
  }
  return best;
}

}  // namespace hedgerow
