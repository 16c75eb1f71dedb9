// A feature that a rule cannot carry, because it depends on the input or on the rule's neighbours.
//
// A feature gives one or more values, each with a weight of its own. It has three parts:
//
//   State       What it must remember of a translated span, for the rules above. It may be empty.
//   score()     The values of one rule over its gaps, and the State of the result.
//   estimate()  A guess at them, before the gaps are filled. It only orders the search.
//
// Derive from FeatureWith<State>. CONTRIBUTING.md goes through an example.
//
// A feature sees rules as they were learned: the decoder joins a binarized rule's parts first. So
// no binarization changes a value. Each decoder has its own instance, which may therefore keep
// caches.
//
// Invariant: of two States with the same signature, either gives the same values to every rule
// above. The search keeps only the better of two such translations.
#pragma once

#include <vector>

#include "base/string_table.h"
#include "rules/index/rule.h"

namespace hedgerow {

// Positions count <s> as 0, so the input's first word is at 1.
struct Sentence {
  const StringTable* words = nullptr;
  // By position. Of a lattice, the first arc from each node. A fixed stretch is kFixedInput.
  std::span<const Symbol> input;
  bool is_renumbered = false;  // Whether Symbols mean other words than in the last sentence.

  std::string_view text(Symbol word) const { return (*words)[word - kFirstWord]; }
};

// One rule, applied to one span.
struct Application {
  static constexpr int kUnlinked = -1;

  struct Item {
    Symbol symbol;            // A word, a mark for an end of the sentence, or negative for a gap.
    int source;               // Of a word: the position of the middle one of its links.
    const std::byte* states;  // Of a gap.

    bool is_gap() const { return symbol < 0; }
  };
  struct Link {
    int source, target;  // A position, and a place in `target`.
  };

  int begin, end;
  std::vector<Item> target;
  // These, and Item::source, are filled in only if a feature reads_links().
  std::vector<int> source;  // The positions of the rule's own source words.
  std::vector<Link> links;  // A rule that has none links all of its words to each other.
};

class Feature {
 public:
  virtual ~Feature() = default;

  virtual size_t values() const { return 1; }
  virtual bool reads_links() const { return false; }
  // Whether its first value is a base 10 log probability, and so widens the score beam.
  virtual bool is_like_lm() const { return false; }

  virtual void start_sentence(const Sentence&) {}
  // For when a backend in Python has dropped its states.
  virtual void forget_lm_states() {}
  // Adds to `values`. The gaps have no States. Rules are first ranked apart from any input, with
  // only a target side, which may be a part of one. The best are asked for again with their links.
  virtual void estimate(const Application& /*rule*/, float* /*values*/) {}

  virtual size_t state_bytes() const = 0;
  // Adds to `values`, writes its State among `states`, and returns that State's signature.
  virtual uint64_t apply(const Application& rule, std::byte* states, float* values) = 0;

  size_t state_offset = 0;  // Set by the decoder.
};

template <class State>
class FeatureWith : public Feature {
 public:
  static_assert(std::is_trivially_copyable_v<State> && alignof(State) <= 8);

  // `state` starts as State{}.
  virtual uint64_t score(const Application& rule, State& state, float* values) = 0;

  size_t state_bytes() const final { return std::is_empty_v<State> ? 0 : sizeof(State); }
  uint64_t apply(const Application& rule, std::byte* states, float* values) final {
    return score(rule, *new (states + state_offset) State{}, values);
  }

 protected:
  const State& state_of(const Application::Item& gap) const {
    return *reinterpret_cast<const State*>(gap.states + state_offset);
  }
};

struct NoState {};

// What a feature has looked up about each word, by its Symbol.
template <class Value>
class ByWord {
 public:
  void follow(const Sentence& sentence) {
    if (sentence.is_renumbered) known_.clear();
    sentence_ = sentence;
  }

  // look_up(text) is called once for each word.
  template <class LookUp>
  Value get(Symbol word, LookUp&& look_up) {
    if (word >= std::ssize(known_)) known_.resize(2 * static_cast<size_t>(word));
    if (!known_[word]) [[unlikely]]
      known_[word] = look_up(sentence_.text(word));
    return *known_[word];
  }

 private:
  Sentence sentence_;
  std::vector<std::optional<Value>> known_;
};

}  // namespace hedgerow
