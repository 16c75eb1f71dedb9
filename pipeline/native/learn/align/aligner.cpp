#include "learn/align/aligner.h"

#include <algorithm>
#include <numeric>

namespace hedgerow {
namespace {

using Word = AlignedSide::Word;

// The Dirichlet priors of a word's translations and of the jumps, and the odds of having no link.
constexpr float kLexicalPrior = 0.001f, kJumpPrior = 0.5f, kNoLinkOdds = 0.2f;
// Two words that begin alike, such as names, numbers and cognates, get this prior instead.
constexpr float kAlikePrior = 0.5f;
// A word's fertility has a prior of this weight, centred on that of all words.
constexpr float kFertilityPrior = 4;
constexpr float kPastLastFertility = 1e-6f;

// A pair's lookups cost several times as much as sampling it once.
constexpr int kSweepsPerVisit = 2;
constexpr int kBurnIn = 2, kAveragedSweeps = 4;

}  // namespace

Aligner::Aligner(const Strings& source, const Strings& target, std::span<const int64_t> lines,
                 uint64_t seed, std::optional<CountSnapshot> snapshot,
                 std::array<int64_t, 2> vocabularies)
    : lines_(lines),
      seed_(seed),
      snapshot_(std::move(snapshot)),
      sides_{AlignedSide(source, 0, snapshot_), AlignedSide(target, 1, snapshot_)},
      vocabularies_(vocabularies),
      starts_{0} {
  if (source.size() != lines.size() || target.size() != lines.size())
    throw std::invalid_argument("each pair needs two sides and a line");
  if (!snapshot_) vocabularies_ = {std::ssize(sides_[0].words), std::ssize(sides_[1].words)};
  for (size_t row = 0; row < lines.size(); ++row)
    for (const AlignedSide& side : sides_)
      starts_.push_back(starts_.back() + side.sentence(row).size());
  state_.assign(starts_.back(), kNoLink);
}

std::span<int16_t> Aligner::links(size_t row, int side) {
  return {state_.data() + starts_[2 * row + side], state_.data() + starts_[2 * row + side + 1]};
}

void Aligner::initialize() {
  for (size_t row = 0; row < lines_.size(); ++row) {
    Random random(seed_, 0, lines_[row]);
    for (int side : {0, 1})
      for (int16_t& link : links(row, side))
        link = static_cast<int16_t>(random.below(links(row, 1 - side).size() + 1) - 1);
  }
  count_all();
}

void Aligner::initialize_from(Aligner& guide) {
  guide.guess();
  load(guide.state());
  count_all();
}

void Aligner::count_all() {
  for (size_t row = 0; row < lines_.size(); ++row) {
    old_links_.assign(starts_[2 * row + 2] - starts_[2 * row], kNoLink);
    count(row, 1);
    count_changed_pairs(row);
  }
  is_counted_ = true;
}

// Draws links for text that the snapshot does not count, and counts none of them.
void Aligner::guess() {
  start_sweep();
  for (size_t row = 0; row < lines_.size(); ++row) {
    Random random(seed_, 0, lines_[row]);
    look_up_pairs(row, false);
    for (int side : {0, 1}) {
      weigh(row, side);
      burn_in(links(row, side), random);
    }
  }
}

void Aligner::burn_in(std::span<int16_t> chain, Random& random) {
  sampler_.sweep(weights_, AlignmentModel::kModel1, chain, random);
  for (int n = 0; n < kBurnIn; ++n)
    sampler_.sweep(weights_, AlignmentModel::kFertility, chain, random);
}

void Aligner::load(std::span<const int16_t> state) {
  if (state.size() != state_.size()) throw std::invalid_argument("the links do not fit the text");
  std::ranges::copy(state, state_.begin());
  is_counted_ = true;
}

// Adds the pair's links to every count but those of pairs of words, or takes them out.
void Aligner::count(size_t row, int64_t by) {
  for (int side : {0, 1}) {
    AlignedSide &explained = sides_[side], &given = sides_[1 - side];
    const auto own = explained.sentence(row), other = given.sentence(row);
    const auto jump = [&](int distance) {
      constexpr int kLongest = AlignedSide::kLongestJump;
      explained.totals[AlignedSide::kJumps + std::clamp(distance, -kLongest, kLongest)] += by;
    };
    fertilities_.assign(other.size(), 0);
    int previous = -1;
    for (size_t j = 0; const int link : links(row, side)) {
      if (link == kNoLink) {
        explained.words[own[j]].counts[Word::kUnlinked] += by;
        explained.totals[Word::kUnlinked] += by;
      } else {
        ++fertilities_.at(link);
        jump(link - std::exchange(previous, link));
      }
      ++j;
    }
    jump(static_cast<int>(other.size()) - previous);
    for (size_t i = 0; i < other.size(); ++i) {
      const int fertility = Word::kFertility + std::min(fertilities_[i], kFertilities - 1);
      given.words[other[i]].counts[Word::kLinks] += by * fertilities_[i];
      given.words[other[i]].counts[fertility] += by;
      given.totals[fertility] += by;
    }
  }
}

// Moves the counts of pairs of words from old_links_ to the current links.
void Aligner::count_changed_pairs(size_t row) {
  const int16_t* old = old_links_.data();
  for (int side : {0, 1}) {
    const auto change = [&](size_t j, int link, int by) {
      if (link == kNoLink) return;
      const auto hash = [&](int of) {
        return sides_[of].words[sides_[of].sentence(row)[of == side ? j : link]].hash;
      };
      pair_changes_[pair_key(hash(0), hash(1))] += by * one_link(side);
    };
    const auto now = links(row, side);
    for (size_t j = 0; j < now.size(); ++j, ++old)
      if (*old != now[j]) change(j, *old, -1), change(j, now[j], 1);
  }
}

// Jumps and the fertility of all words have such large counts that one sweep hardly moves them.
void Aligner::start_sweep() {
  for (int side : {0, 1}) {
    const auto jumps = std::span(sides_[side].totals).subspan(Word::kCounts);
    const float total = std::reduce(jumps.begin(), jumps.end()) + kJumpPrior * jumps.size();
    jumps_[side].clear();
    constexpr int kLongest = AlignedSide::kLongestJump;
    for (int distance = -kLongestAligned - 1; distance <= kLongestAligned + 1; ++distance) {
      // The last count holds all longer jumps, and stands for too many to give one its weight.
      const int counted = std::clamp(distance, 1 - kLongest, kLongest - 1);
      jumps_[side].push_back((jumps[kLongest + counted] + kJumpPrior) / total);
    }
    mirrored_jumps_[side].assign(jumps_[side].rbegin(), jumps_[side].rend());

    const auto counts = std::span(sides_[side].totals).subspan(Word::kFertility, kFertilities);
    const float words = std::reduce(counts.begin(), counts.end()) + kFertilities;
    for (int n = 0; n < kFertilities; ++n)
      fertility_priors_[side][n] = kFertilityPrior * (counts[n] + 1) / words;
  }
}

// Fills pair_counts_, without the pair's own links.
void Aligner::look_up_pairs(size_t row, bool sees_changes) {
  for (int side : {0, 1}) {
    std::vector<uint64_t>& hashes = type_hashes_[side];
    hashes.clear();
    types_[side].clear();
    for (const uint32_t word : sides_[side].sentence(row)) {
      const uint64_t hash = sides_[side].words[word].hash;
      types_[side].push_back(static_cast<int>(std::ranges::find(hashes, hash) - hashes.begin()));
      if (types_[side].back() == std::ssize(hashes)) hashes.push_back(hash);
    }
  }
  keys_.clear();
  for (const uint64_t source : type_hashes_[0])
    for (const uint64_t target : type_hashes_[1]) keys_.push_back(pair_key(source, target));

  constexpr size_t kAhead = 16;
  const size_t cells = keys_.size();
  if (snapshot_) snapshot_->look_up(keys_, pair_counts_);
  else pair_counts_.assign(cells, 0);
  for (size_t at = 0; sees_changes && at < cells + kAhead; ++at) {
    if (at < cells) pair_changes_.prefetch(keys_[at]);
    if (const int64_t* change = at < kAhead ? nullptr : pair_changes_.find(keys_[at - kAhead]))
      pair_counts_[at - kAhead] += *change;
  }

  for (int side = 0; is_counted_ && side < 2; ++side) {
    const auto own = links(row, side);
    for (size_t j = 0; j < own.size(); ++j) {
      if (own[j] == kNoLink) continue;
      const int source = types_[0][side ? own[j] : j], target = types_[1][side ? j : own[j]];
      pair_counts_[source * type_hashes_[1].size() + target] -= one_link(side);
    }
  }
}

// The predictive probabilities of Dirichlet-multinomials, for the links that explain `side`:
//   lexical(f | e) = (c(e, f) + α) / (c(e) + α V)        fertility_e(φ) ∝ c(e, φ) + prior(φ)
void Aligner::weigh(size_t row, int side) {
  const AlignedSide &explained = sides_[side], &given = sides_[1 - side];
  const auto own = explained.sentence(row), other = given.sentence(row);
  const size_t width = other.size() + 1;
  const float smoothing = kLexicalPrior * std::max<int64_t>(1, vocabularies_[side]);
  weights_.given = static_cast<int>(other.size());
  weights_.explained = static_cast<int>(own.size());
  weights_.jumps = jumps_[side].data() + kLongestAligned + 1;
  weights_.mirrored_jumps = mirrored_jumps_[side].data() + kLongestAligned + 1;

  scales_.clear();
  beginnings_.clear();
  weights_.fertility_ratios.clear();
  const auto& prior = fertility_priors_[1 - side];
  for (const uint32_t id : other) {
    const Word& word = given.words[id];
    scales_.push_back(1 / (word.counts[Word::kLinks] + smoothing));
    beginnings_.push_back(word.beginning);
    const int64_t* counts = word.counts.data() + Word::kFertility;
    for (int n = 0; n + 1 < kFertilities; ++n)
      weights_.fertility_ratios.push_back((counts[n + 1] + prior[n + 1]) / (counts[n] + prior[n]));
    weights_.fertility_ratios.push_back(kPastLastFertility);
  }

  const size_t targets = type_hashes_[1].size();
  const size_t own_stride = side ? 1 : targets, other_stride = side ? targets : 1;
  const float no_link = kNoLinkOdds / (explained.totals[Word::kUnlinked] + smoothing);
  weights_.lexical.resize(own.size() * width);
  for (size_t j = 0; j < own.size(); ++j) {
    const Word& word = explained.words[own[j]];
    const int64_t* counts = pair_counts_.data() + types_[side][j] * own_stride;
    float* lexical = weights_.lexical.data() + j * width;
    for (size_t i = 0; i < other.size(); ++i) {
      const uint32_t count = links_in(counts[types_[1 - side][i] * other_stride], side);
      const float alpha = beginnings_[i] == word.beginning ? kAlikePrior : kLexicalPrior;
      lexical[i] = (count + alpha) * scales_[i];
    }
    lexical[other.size()] = (word.counts[Word::kUnlinked] + kLexicalPrior) * no_link;
  }
}

void Aligner::sweep(AlignmentModel model, int iteration, bool sees_changes) {
  if (!is_counted_) throw std::logic_error("initialize() or load() must come first");
  start_sweep();
  for (size_t row = 0; row < lines_.size(); ++row) {
    Random random(seed_, iteration, lines_[row]);
    old_links_.assign(state_.data() + starts_[2 * row], state_.data() + starts_[2 * row + 2]);
    count(row, -1);
    look_up_pairs(row, sees_changes);
    for (int side : {0, 1}) {
      weigh(row, side);
      // The links of Model 1 are independent, so one sweep already draws them exactly.
      for (int n = model == AlignmentModel::kModel1 ? 1 : kSweepsPerVisit; n > 0; --n)
        sampler_.sweep(weights_, model, links(row, side), random);
    }
    count(row, 1);
    count_changed_pairs(row);
  }
}

std::pair<std::vector<int64_t>, std::vector<int64_t>> Aligner::changes() const {
  std::vector<int64_t> keys, counts;
  pair_changes_.for_each([&](uint64_t key, int64_t change) {
    if (change == 0) return;
    keys.push_back(static_cast<int64_t>(key));
    counts.push_back(change);
  });
  for (const AlignedSide& side : sides_) side.report_changes(keys, counts);
  return {keys, counts};
}

std::array<ListsBuilder<int16_t>, 2> Aligner::best_links(int iteration, int chains) {
  std::array<ListsBuilder<int16_t>, 2> best;
  std::vector<float> posteriors;
  std::vector<int16_t> chain;
  start_sweep();
  for (size_t row = 0; row < lines_.size(); ++row) {
    Random random(seed_, iteration, lines_[row]);
    if (is_counted_) count(row, -1);
    look_up_pairs(row, pair_changes_.size() > 0);
    for (int side : {0, 1}) {
      weigh(row, side);
      posteriors.assign(weights_.lexical.size(), 0);
      chain.assign(links(row, side).begin(), links(row, side).end());
      for (int number = 0; number < chains; ++number) {
        if (number > 0 || !is_counted_) burn_in(chain, random);
        for (int n = 0; n < kAveragedSweeps; ++n)
          sampler_.sweep(weights_, AlignmentModel::kFertility, chain, random, posteriors);
      }
      for (auto word = posteriors.begin(); word != posteriors.end(); word += weights_.given + 1) {
        const auto link = std::max_element(word, word + weights_.given + 1) - word;
        best[side].values.push_back(link == weights_.given ? kNoLink : static_cast<int16_t>(link));
      }
      best[side].end_row();
    }
    if (is_counted_) count(row, 1);
  }
  return best;
}

}  // namespace hedgerow
