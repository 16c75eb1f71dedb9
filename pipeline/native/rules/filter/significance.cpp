#include "rules/filter/significance.h"

#include <cmath>

namespace hedgerow {
namespace {

double log_choose(double n, double k) {
  return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
}

// Fisher's exact test, one-sided, as in Johnson et al. 2007. Of N = `total` sentence pairs,
// S = `source` hold the rule's source side, T = `target` its target side, and `joint` both. The
// p-value is the upper tail of the hypergeometric distribution:
//
//   p = sum over k >= joint of C(S, k) * C(N - S, T - k) / C(N, T)
//
// The first term is computed in logs, and each later one from its ratio to the one before.
double minus_log_p(double joint, double source, double target, double total) {
  if (joint <= std::max(0.0, source + target - total)) return 0;
  double log_scale = log_choose(source, joint) + log_choose(total - source, target - joint) -
                     log_choose(total, target);
  double sum = 1, term = 1;
  for (double k = joint; k < std::min(source, target) && term > sum * 1e-17; ++k) {
    term *= (source - k) * (target - k) / ((k + 1) * (total - source - target + k + 1));
    sum += term;
    if (sum > 1e200) log_scale += std::log(sum), term /= sum, sum = 1;
  }
  return std::max(0.0, -log_scale - std::log(sum));
}

constexpr size_t kWorthRemembering = 32, kMostRemembered = 2'000'000;

}  // namespace

Significance::Significance(std::vector<TextIndex> sources, std::vector<TextIndex> targets) {
  for (size_t at = 0; at < sources.size(); ++at) {
    if (sources[at].size() != targets.at(at).size())
      throw std::invalid_argument("the sides of the corpus differ in length");
    blocks_.push_back(
        {sources[at], targets[at], {}, std::vector<uint32_t>(sources[at].size() / 32 + 1), {}});
    pairs_ += static_cast<double>(sources[at].size());
  }
}

double Significance::find_source(std::string_view text) {
  side_.read(text);
  size_t count = 0;
  for (Block& block : blocks_) {
    for (const uint32_t pair : block.with_source) block.has_source[pair / 32] = 0;
    block.with_source.clear();
    if (block.sources.prepare(side_, query_))
      block.sources.find(query_, [&](uint32_t pair) {
        block.with_source.push_back(pair);
        return block.has_source[pair / 32] |= 1u << pair % 32;
      });
    count += block.with_source.size();
  }
  return static_cast<double>(count);
}

// The score rises with the joint count and falls with the target's, so each is counted only until
// the verdict is sure. That is tested whenever a count has doubled.
bool Significance::is_significant(double sources, std::string_view target, double threshold) {
  const auto passes = [&](double joint, double targets) {
    // Below the mean, the p-value is over a half.
    if (threshold > 1 && joint + 1 <= sources * targets / pairs_) return false;
    return minus_log_p(joint, sources, targets, pairs_) >= threshold;
  };
  side_.read(target);
  double most_targets = 0;
  for (Block& block : blocks_) {
    block.may_have_target = block.targets.prepare(side_, block.target);
    most_targets += block.may_have_target ? block.target.rarest.listed.size() : 0;
  }
  const bool is_common = most_targets >= kWorthRemembering;
  const double* known = is_common ? target_counts_.find(side_.key()) : nullptr;
  if (known) most_targets = *known;

  double joint = 0, next_test = 8;
  bool is_sure = false;
  for (const Block& block : blocks_) {
    if (is_sure || !block.may_have_target || block.with_source.empty()) continue;
    query_ = block.target;
    query_.narrow({block.with_source, block.has_source.data()});
    block.targets.find(query_, [&](uint32_t) {
      if (++joint == next_test) is_sure = passes(joint, most_targets), next_test *= 2;
      return !is_sure;
    });
  }
  if (is_sure || passes(joint, most_targets)) return true;
  if (known || !passes(joint, joint)) return false;

  double targets = 0;
  next_test = 2 * joint;
  for (const Block& block : blocks_) {
    if (is_sure || !block.may_have_target) continue;
    block.targets.find(block.target, [&](uint32_t) {
      if (++targets == next_test) is_sure = !passes(joint, targets), next_test *= 2;
      return !is_sure;
    });
  }
  if (is_sure) return false;
  if (target_counts_.size() == kMostRemembered) target_counts_.clear();
  if (is_common) target_counts_[side_.key()] = targets;
  return passes(joint, targets);
}

std::vector<uint8_t> Significance::passes(const Strings& source, const Strings& target,
                                          double threshold) {
  if (source.size() != target.size()) throw std::invalid_argument("each rule needs two sides");
  std::vector<std::pair<uint64_t, size_t>> by_source;
  for (size_t row = 0; row < source.size(); ++row)
    by_source.emplace_back(hash_text(source[row]), row);
  std::ranges::sort(by_source);
  std::vector<uint8_t> result(source.size());
  double sources = 0;
  bool may_pass = false;
  for (size_t at = 0; at < by_source.size(); ++at) {
    const auto [key, row] = by_source[at];
    if (at == 0 || key != by_source[at - 1].first) {
      sources = find_source(source[row]);
      // No target scores more than one that is in just the same pairs.
      may_pass = log_choose(pairs_, sources) + 1e-6 >= threshold;
    }
    result[row] = may_pass && is_significant(sources, target[row], threshold);
  }
  return result;
}

}  // namespace hedgerow
