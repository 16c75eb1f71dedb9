#include "translate/features/neural_features.h"

namespace hedgerow {

NetworkScorer::NetworkScorer(const Network& network, const WordGroups& sources,
                             const WordGroups& targets)
    : network_(network), sources_(sources), targets_(targets), runner_(network) {
  sources.check(network.sources.rows);
  targets.check(network.outputs.rows);
}

void NetworkScorer::start_sentence(const Sentence& sentence) {
  known_.follow(sentence);
  std::vector<int32_t> rows;
  for (Symbol symbol : sentence.input) {
    if (symbol <= kSentenceEnd) rows.push_back(target(symbol).group);
    else rows.push_back(sources_.of(symbol < kFirstWord ? "" : sentence.text(symbol)).group);
  }
  runner_.start_sentence(std::move(rows));
}

void JointModel::start_sentence(const Sentence& sentence) {
  network_.start_sentence(sentence);
  end_ = static_cast<int>(sentence.input.size()) - 1;
}

int JointModel::affiliation(const Application& rule, int place) const {
  const int size = static_cast<int>(rule.target.size());
  for (int distance = 0; distance < size; ++distance) {
    for (int at : {place + distance, place - distance}) {
      if (at < 0 || at >= size) continue;
      const Application::Item& item = rule.target[at];
      if (item.symbol == kSentenceBegin) return 0;
      if (item.symbol == kSentenceEnd) return end_;
      if (!item.is_gap() && item.source != Application::kUnlinked) return item.source;
      if (!item.states) continue;
      if (const JointState& gap = state_of(item); gap.words > 0)
        return (at > place) != is_backward_ ? gap.first_source : gap.last_source;
    }
  }
  return std::min(rule.begin, end_);
}

float JointModel::append(JointState& state, int32_t row, int source) {
  const bool starts = row == (is_backward_ ? kEndRow : kBeginRow);
  const float score = starts ? 0 : network_.score(source, state.last, row);
  if (state.words == 0) state.first_source = source;
  if (starts) state = {{}, {}, kHistory, source, source, true};
  if (state.words < kHistory) state.first[state.words++] = {row, source, score};
  state.last = {row, state.last[0], state.last[1]};
  state.last_source = source;
  return score;
}

float JointModel::append(JointState& state, const JointState& gap) {
  if (gap.words == 0) return 0;
  if (state.words == 0 || gap.is_closed) return state = gap, 0;
  float change = 0;
  for (const JointState::Open& word : std::span(gap.first).first(gap.words))
    change += append(state, word.row, word.source) - word.score;
  if (gap.words == kHistory) state.last = gap.last;
  state.last_source = gap.last_source;
  return change;
}

uint64_t JointModel::score(const Application& rule, JointState& state, float* values) {
  const int size = static_cast<int>(rule.target.size());
  for (int step = 0; step < size; ++step) {
    const int place = is_backward_ ? size - 1 - step : step;
    if (const Application::Item& item = rule.target[place]; item.is_gap()) {
      values[0] += append(state, state_of(item));
    } else {
      const auto [row, log_share] = network_.target(item.symbol);
      values[0] += append(state, row, affiliation(rule, place)) + log_share;
    }
  }
  // Nothing follows the sentence's last mark.
  if (state.last[0] == (is_backward_ ? kBeginRow : kEndRow)) state.last = {}, state.last_source = 0;
  uint64_t signature = state.last_source;
  for (int i = 0; i < kHistory; ++i) {
    const uint64_t rows = uint64_t(state.first[i].row) << 40 | uint64_t(state.last[i]) << 16;
    signature = combine(signature, rows ^ state.first[i].source);
  }
  return signature + state.is_closed;
}

void JointModel::estimate(const Application& rule, float* values) {
  const int size = static_cast<int>(rule.target.size());
  JointState state{};
  for (int step = 0; step < size; ++step) {
    const int place = is_backward_ ? size - 1 - step : step;
    if (const Symbol symbol = rule.target[place].symbol; symbol < kFirstWord) {
      state = {};
    } else if (const auto word = network_.target(symbol); rule.links.empty()) {
      values[0] += network_.estimate(word);
    } else {
      values[0] += append(state, word.group, affiliation(rule, place)) + word.log_share;
    }
  }
}

void LexicalModel::estimate(const Application& rule, float* values) {
  for (int position : rule.source) {
    NetworkScorer::Word rarest{kBlankRow, 0};
    for (const auto& [source, target] : rule.links) {
      if (source != position) continue;
      const NetworkScorer::Word word = network_.target(rule.target[target].symbol);
      if (word.group > rarest.group) rarest = word;
    }
    values[0] += network_.score(position, {}, rarest.group) + rarest.log_share;
  }
}

}  // namespace hedgerow
