#include "learn/align/link_sampler.h"

#include <algorithm>

namespace hedgerow {
namespace {

// In four running sums, which do not wait for one another.
float sum_of(const float* values, int size) {
  float sums[4] = {};
  int at = 0;
  for (; at + 4 <= size; at += 4)
    for (int lane = 0; lane < 4; ++lane) sums[lane] += values[at + lane];
  for (; at < size; ++at) sums[0] += values[at];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// Most links stay as they are, so the current one is tried first.
int draw(const float* odds, int size, int first, float threshold) {
  if ((threshold -= odds[first]) < 0) return first;
  for (int at = 0; at < size; ++at)
    if (at != first && (threshold -= odds[at]) < 0) return at;
  return first;  // Only rounding leads here.
}

}  // namespace

void LinkSampler::sweep(const LinkWeights& weights, AlignmentModel model, std::span<int16_t> links,
                        Random& random, std::span<float> posteriors) {
  const int given = weights.given, explained = weights.explained;
  const auto change_fertility = [&](int i, int by) {
    if (i == kNoLink || model != AlignmentModel::kFertility) return;
    const int fertility = std::min(fertilities_[i] += by, kFertilities - 1);
    ratios_[i] = weights.fertility_ratios[i * kFertilities + fertility];
  };
  fertilities_.assign(given, 0);
  ratios_.assign(given, 1);
  odds_.resize(given + 1);
  next_link_.resize(explained);
  for (int i = 0; i < given; ++i) change_fertility(i, 0);
  for (int j = explained - 1, next = given; j >= 0; --j) {
    next_link_[j] = next;
    if (links[j] != kNoLink) next = links[j];
    change_fertility(links[j], 1);
  }

  float* __restrict odds = odds_.data();
  for (int j = 0, previous = -1; j < explained; ++j) {
    const float* lexical = weights.lexical.data() + static_cast<size_t>(j) * (given + 1);
    change_fertility(links[j], -1);
    if (model == AlignmentModel::kModel1) {
      std::copy_n(lexical, given + 1, odds);
    } else {
      const float *in = weights.jumps - previous, *out = weights.mirrored_jumps - next_link_[j];
      const float* ratios = ratios_.data();
      for (int i = 0; i < given; ++i) odds[i] = lexical[i] * in[i] * out[i] * ratios[i];
      odds[given] = lexical[given] * weights.jumps[next_link_[j] - previous];
    }
    const float total = sum_of(odds, given + 1);
    if (!posteriors.empty()) {
      float* row = posteriors.data() + static_cast<size_t>(j) * (given + 1);
      const float scale = 1 / total;
      for (int i = 0; i <= given; ++i) row[i] += odds[i] * scale;
    }
    const int current = links[j] == kNoLink ? given : links[j];
    const int chosen = draw(odds, given + 1, current, static_cast<float>(random.unit()) * total);
    links[j] = chosen == given ? kNoLink : static_cast<int16_t>(previous = chosen);
    change_fertility(links[j], 1);
  }
}

}  // namespace hedgerow
