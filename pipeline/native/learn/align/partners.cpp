#include "learn/align/partners.h"

#include <algorithm>

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

// A link that both directions agree on.
constexpr int64_t kWholeLink = one_link(0) + one_link(1);

// Equal words of a sentence have one type, and share their lookups.
struct Sentence {
  void read(std::string_view text) {
    hashes.clear();
    types.clear();
    counts.clear();
    for_each_token(text, [&](std::string_view word) {
      const uint64_t hash = hash_text(word);
      types.push_back(static_cast<int>(std::ranges::find(hashes, hash) - hashes.begin()));
      if (types.back() == std::ssize(hashes)) hashes.push_back(hash), counts.push_back(0);
      ++counts[types.back()];
    });
  }
  int64_t occurrences(uint64_t hash) const {
    const size_t type = std::ranges::find(hashes, hash) - hashes.begin();
    return type < counts.size() ? counts[type] : 0;
  }

  std::vector<uint64_t> hashes;  // By type.
  std::vector<int> counts;       // The same.
  std::vector<int> types;        // By position.
};

template <class Visit>
void for_each_link_of(const LinkedPairs& pairs, size_t row, const std::array<Sentence, 2>& words,
                      Visit&& visit) {
  const auto sources = pairs.positions[0][row], targets = pairs.positions[1][row];
  for (size_t at = 0; at < sources.size(); ++at)
    visit(words[0].types.at(sources[at]), words[1].types.at(targets[at]));
}

}  // namespace

std::pair<std::vector<int64_t>, std::vector<int64_t>> count_links(const LinkedPairs& pairs) {
  FlatMap<int64_t> sums;
  std::array<Sentence, 2> words;
  for (size_t row = 0; row < pairs.sides[0].size(); ++row) {
    for (int side : {0, 1}) {
      words[side].read(pairs.sides[side][row]);
      for (int type : words[side].types)
        ++sums[count_key(words[side].hashes[type], kOccurrences + side)];
    }
    for_each_link_of(pairs, row, words, [&](int source, int target) {
      sums[pair_key(words[0].hashes[source], words[1].hashes[target])] += kWholeLink;
    });
  }
  std::vector<int64_t> keys, counts;
  sums.for_each([&](uint64_t key, int64_t count) {
    keys.push_back(static_cast<int64_t>(key));
    counts.push_back(count);
  });
  return {keys, counts};
}

std::array<std::vector<float>, 2> find_partners(const LinkedPairs& pairs,
                                                std::span<const int64_t> is_counted,
                                                const CountSnapshot& counts) {
  std::array<std::vector<float>, 2> found, best, own, other;
  std::array<Sentence, 2> words;
  std::vector<uint64_t> keys;
  std::vector<int64_t> links;
  for (size_t row = 0; row < is_counted.size(); ++row) {
    for (int side : {0, 1}) words[side].read(pairs.sides[side][row]);
    for (const Sentence& sentence : words)
      for (const uint64_t hash : sentence.hashes)
        for (int of : {0, 1}) counts.prefetch(count_key(hash, kOccurrences + of));
    for (int side : {0, 1}) {
      const auto elsewhere = [&](uint64_t hash, int of) {
        const int64_t here = is_counted[row] * words[of].occurrences(hash);
        return static_cast<float>(
            std::max<int64_t>(0, counts[count_key(hash, kOccurrences + of)] - here));
      };
      own[side].clear();
      other[side].clear();
      for (const uint64_t hash : words[side].hashes) {
        own[side].push_back(elsewhere(hash, side));
        other[side].push_back(elsewhere(hash, 1 - side));
      }
      best[side].assign(own[side].size(), 0);
    }

    const size_t width = words[1].hashes.size();
    keys.clear();
    for (const uint64_t source : words[0].hashes)
      for (const uint64_t target : words[1].hashes) keys.push_back(pair_key(source, target));
    counts.look_up(keys, links);
    if (is_counted[row])
      for_each_link_of(pairs, row, words, [&](int source, int target) {
        links[source * width + target] -= kWholeLink;
      });
    const int64_t* cell = links.data();
    for (size_t source = 0; source < own[0].size(); ++source) {
      for (size_t target = 0; target < width; ++target, ++cell) {
        // A name or a number needs no other pair to vouch for it.
        const bool is_name =
            words[0].hashes[source] == words[1].hashes[target] && own[0][source] < 2;
        if (*cell == 0 && !is_name) continue;
        const float both_ways =
            static_cast<float>(links_in(*cell, 0)) + static_cast<float>(links_in(*cell, 1));
        const float dice =
            is_name ? 1 : both_ways / std::max(1.0f, own[0][source] + own[1][target]);
        best[0][source] = std::max(best[0][source], dice);
        best[1][target] = std::max(best[1][target], dice);
      }
    }
    for (int side : {0, 1})
      for (int type : words[side].types)
        found[side].insert(found[side].end(),
                           {best[side][type], own[side][type], other[side][type]});
  }
  return found;
}

}  // namespace hedgerow
