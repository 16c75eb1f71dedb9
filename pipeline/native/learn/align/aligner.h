// Word alignment of one block of a corpus, in both directions (Östling and Tiedemann 2016).
//
//   Aligner first(source, target, lines, seed, no_snapshot, {});
//   first.initialize(); first.sweep(...);       // Sum every block's changes() into a snapshot.
//   Aligner later(source, target, lines, seed, snapshot, vocabularies);
//   later.load(first.state()); later.sweep(...); // And so on, and at the end:
//   later.best_links(...);
//
// The snapshot must count the state that is loaded. A pair's own links are taken out of the counts
// while it is sampled, so a word that occurs once is explained by its position and its spelling.
// Without initialize() or load(), best_links() aligns new text, and changes no count.
#pragma once

#include "learn/align/counts.h"

namespace hedgerow {

class Aligner {
 public:
  // Sentences are in lower case. `lines` seed each pair's random numbers. `vocabularies` are the
  // sizes of the corpus's two, and are not used without a snapshot.
  Aligner(const Strings& source, const Strings& target, std::span<const int64_t> lines,
          uint64_t seed, std::optional<CountSnapshot> snapshot,
          std::array<int64_t, 2> vocabularies);
  Aligner(const Aligner&) = delete;

  void initialize();
  // The same with links that the guide draws. It has this text, and the counts of other text.
  void initialize_from(Aligner& guide);
  // For each pair in turn: the link of each source word, then that of each target word.
  void load(std::span<const int16_t> state);
  const std::vector<int16_t>& state() const { return state_; }

  // Visits each pair. `sees_changes` may be false only for the one sweep between two snapshots.
  // It saves half of the lookups, and loses little where the block is a small part of the corpus.
  void sweep(AlignmentModel model, int iteration, bool sees_changes);
  std::pair<std::vector<int64_t>, std::vector<int64_t>> changes() const;  // Keys and counts.

  // Each word's likeliest link, over several chains. Rows are pairs, and the first list is of the
  // source words.
  std::array<ListsBuilder<int16_t>, 2> best_links(int iteration, int chains);

 private:
  std::span<int16_t> links(size_t row, int side);
  void count(size_t row, int64_t by);
  void count_changed_pairs(size_t row);
  void guess();
  void count_all();
  void start_sweep();
  void look_up_pairs(size_t row, bool sees_changes);
  void weigh(size_t row, int side);
  void burn_in(std::span<int16_t> chain, Random& random);

  const std::span<const int64_t> lines_;
  const uint64_t seed_;
  const std::optional<CountSnapshot> snapshot_;
  std::array<AlignedSide, 2> sides_;
  std::array<int64_t, 2> vocabularies_;

  bool is_counted_ = false;  // Whether the counts hold this block's links.
  std::vector<int16_t> state_;
  std::vector<size_t> starts_;
  FlatMap<int64_t> pair_changes_;

  // For the sweep in hand, by side.
  std::array<std::vector<float>, 2> jumps_, mirrored_jumps_;
  std::array<std::array<float, kFertilities>, 2> fertility_priors_;

  // For the pair in hand. Equal words of a sentence have one type, and share their lookups.
  std::array<std::vector<int>, 2> types_;
  std::array<std::vector<uint64_t>, 2> type_hashes_;
  std::vector<uint64_t> keys_;
  std::vector<int64_t> pair_counts_;  // A row for each source type.
  std::vector<int16_t> old_links_;
  std::vector<int> fertilities_;
  std::vector<float> scales_;
  std::vector<uint64_t> beginnings_;
  LinkWeights weights_;
  LinkSampler sampler_;
};

}  // namespace hedgerow
