#include "learn/sampler/phrase_forest.h"

#include <numeric>

namespace hedgerow {

void PhraseForest::build(int source_words, int target_words, Links links) {
  if (links.size() == 0 || links.target.size() != links.size())
    throw std::invalid_argument("a forest needs at least one link");
  nodes_.clear();
  tails_.clear();
  words_.clear();
  target_links_before_.assign(target_words + 1, 0);
  for (size_t i = 0; i < links.size(); ++i) {
    const int16_t source = links.source[i], target = links.target[i];
    if (source < (i ? links.source[i - 1] : 0) || source >= source_words || target < 0 ||
        target >= target_words)
      throw std::invalid_argument("links must be sorted and lie inside their pair");
    if (words_.empty() || words_.back().position != source)
      words_.push_back({source, target, 0, static_cast<int32_t>(i)});
    Word& word = words_.back();
    word.target_begin = std::min(word.target_begin, target);
    word.target_end = std::max<int16_t>(word.target_end, target + 1);
    ++target_links_before_[target + 1];
  }
  std::partial_sum(target_links_before_.begin(), target_links_before_.end(),
                   target_links_before_.begin());
  const int aligned = static_cast<int>(words_.size());
  words_.push_back({0, 0, 0, static_cast<int32_t>(links.size())});

  root_ = decompose(0, aligned);
  Node& root = nodes_[root_];
  root.source_begin = root.target_begin = 0;
  root.source_end = static_cast<int16_t>(source_words);
  root.target_end = static_cast<int16_t>(target_words);
}

// The caller's target span holds every link of the source span. If the two spans have equally many
// links, it holds no other, so they are a phrase pair.
bool PhraseForest::is_phrase(int begin, int end, int target_begin, int target_end) const {
  return words_[end].links_before - words_[begin].links_before ==
         target_links_before_[target_end] - target_links_before_[target_begin];
}

int PhraseForest::decompose(int begin, int end) {
  const size_t first = pending_.size();
  if (end - begin == 1) return add_single_edge(begin, end, first);

  // A phrase splits in two where a prefix is a phrase that touches an end of its target span.
  int whole_begin = INT16_MAX, whole_end = 0;
  for (int i = begin; i < end; ++i) {
    whole_begin = std::min<int>(whole_begin, words_[i].target_begin);
    whole_end = std::max<int>(whole_end, words_[i].target_end);
  }
  int member_begin = begin, low = INT16_MAX, high = 0;
  for (int split = begin + 1; split < end; ++split) {
    low = std::min<int>(low, words_[split - 1].target_begin);
    high = std::max<int>(high, words_[split - 1].target_end);
    if ((low == whole_begin || high == whole_end) && is_phrase(begin, split, low, high)) {
      pending_.push_back(decompose(member_begin, split));
      member_begin = split;
    }
  }
  if (member_begin > begin) {
    pending_.push_back(decompose(member_begin, end));
    return add_chain(first);
  }

  // No split: the one edge leads to the maximal phrases inside, and the other words are its own.
  for (int start = begin; start < end;) {
    int longest = start;
    low = INT16_MAX, high = 0;
    for (int stop = start + 1; stop <= end - (start == begin); ++stop) {
      low = std::min<int>(low, words_[stop - 1].target_begin);
      high = std::max<int>(high, words_[stop - 1].target_end);
      if (is_phrase(start, stop, low, high)) longest = stop;
    }
    if (longest > start) pending_.push_back(decompose(start, longest));
    start = std::max(longest, start + 1);
  }
  return add_single_edge(begin, end, first);
}

int PhraseForest::add_single_edge(int begin, int end, size_t first_tail) {
  Node node{};
  node.source_begin = words_[begin].position;
  node.source_end = static_cast<int16_t>(words_[end - 1].position + 1);
  node.target_begin = INT16_MAX;
  for (int i = begin; i < end; ++i) {
    node.target_begin = std::min(node.target_begin, words_[i].target_begin);
    node.target_end = std::max(node.target_end, words_[i].target_end);
  }
  node.level = node.degree = 1;
  node.kind = kSingleEdge;
  node.tails = static_cast<int32_t>(tails_.size());
  for (size_t i = first_tail; i < pending_.size(); ++i) {
    node.level += nodes_[pending_[i]].level;
    ++node.arity;
    tails_.push_back(pending_[i]);
  }
  pending_.resize(first_tail);
  nodes_.push_back(node);
  return size() - 1;
}

// Cell (a, b) of the table is the node of members a to b, both included.
int PhraseForest::add_chain(size_t first_member) {
  const int32_t* members = pending_.data() + first_member;
  const int count = static_cast<int>(pending_.size() - first_member);
  const Kind kind =
      nodes_[members[0]].target_begin < nodes_[members[1]].target_begin ? kStraight : kInverted;
  const size_t table = tails_.size();
  tails_.resize(table + static_cast<size_t>(count) * count);
  for (int a = count - 1; a >= 0; --a) {
    tails_[table + a * count + a] = members[a];
    Node run = nodes_[members[a]];
    run.kind = kind;
    run.arity = 2;
    run.stride = static_cast<int16_t>(count);
    for (int b = a + 1; b < count; ++b) {
      const Node& member = nodes_[members[b]];
      run.source_end = member.source_end;
      run.target_begin = std::min(run.target_begin, member.target_begin);
      run.target_end = std::max(run.target_end, member.target_end);
      run.level += member.level + 1;
      run.degree = static_cast<int16_t>(b - a);
      run.tails = static_cast<int32_t>(table + a * count + b);
      tails_[run.tails] = size();
      nodes_.push_back(run);
    }
  }
  pending_.resize(first_member);
  return size() - 1;
}

}  // namespace hedgerow
