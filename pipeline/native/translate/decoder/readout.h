// Writes out a derivation: its text, its features and its trees.
#pragma once

#include "translate/decoder/nbest.h"
#include "translate/decoder/word_links.h"

namespace hedgerow {

struct Translation {
  std::string text;
  double score;
  std::vector<std::pair<uint32_t, double>> features;  // Those that are not 0, by number.
  // The tree of original rules over the text: `(X:0-2 the (X:1-2 house))`, with input spans.
  std::string derivation;
  // The rules' own target trees, joined, in Penn Treebank brackets. Empty if the grammar has none.
  std::string tree;
  // For each rule of `derivation`, in the order written: its own score, and what the LM and the
  // other Features add there.
  std::vector<std::pair<double, double>> shares;
  std::vector<size_t> copies;  // The places there of the rules that copy their input.
  std::vector<size_t> noted;   // The same of those that have the noted feature.
  WordLinks words;
};

class Readout {
 public:
  Readout(const Grammar& grammar, const Vocabulary& vocabulary, Scorer& scorer,
          const SearchGraph& search, size_t noted_feature)
      : grammar_(grammar),
        vocabulary_(vocabulary),
        scorer_(scorer),
        search_(search),
        noted_feature_(noted_feature),
        lister_(search) {}

  // Empty if the search kept no more than `rank` texts.
  std::optional<Translation> get(size_t rank);

 private:
  using Derivation = NbestLister::Derivation;

  void read(const Derivation& derivation, uint32_t node, int piece, size_t share,
            Translation& into);
  void gather_leaves(const Derivation& derivation, int piece, bool bare,
                     std::vector<std::string>& leaves);
  std::string target_tree(const Derivation& derivation);

  const Grammar& grammar_;
  const Vocabulary& vocabulary_;
  Scorer& scorer_;
  const SearchGraph& search_;
  const size_t noted_feature_;
  NbestLister lister_;
  WordLinker linker_;
};

}  // namespace hedgerow
