// The sampler's variables on a forest: at each node, an incoming edge and whether a rule ends
// there (Chung et al. 2014, section 2.3).
//
// A Forest has size(), root(), degree(node), for_each_tail(node, edge, visit) and
// avoidable(node, descendant). Variables off the current tree are uniform, so they are drawn only
// when first needed and only the current tree is saved.
#pragma once

#include <cstring>
#include <vector>

#include "base/lists.h"
#include "base/random.h"

namespace hedgerow {

template <class Forest>
class Tree {
 public:
  explicit Tree(const Forest& forest) : forest_(forest) {}

  const Forest& forest() const { return forest_; }
  bool is_drawn(int node) const { return variables_[node] != kUndrawn; }
  int edge(int node) const { return variables_[node] >> 1; }
  bool cut(int node) const { return variables_[node] & 1; }
  void set(int node, int edge, bool cut) { variables_[node] = static_cast<Code>(edge << 1 | cut); }

  template <class Visit>
  void for_each_child(int node, Visit&& visit) const {
    forest_.for_each_tail(node, edge(node), visit);
  }

  // The gaps of the rule at `node`: the nearest cut nodes below it, in source order.
  template <class Visit>
  void for_each_gap(int node, Visit&& visit) const {
    for_each_child(node,
                   [&](int child) { cut(child) ? visit(child) : for_each_gap(child, visit); });
  }

  // The nodes at which the tree's rules start, top down.
  template <class Visit>
  void for_each_rule(Visit&& visit) const {
    walk(forest_.root(), [&](int node) {
      if (cut(node)) visit(node);
    });
  }

  // The paper's initial state: every node cut, and every edge chosen at random.
  void initialize(Random& random) {
    variables_.assign(forest_.size(), kUndrawn);
    walk(forest_.root(), [&](int node) { set(node, random.below(forest_.degree(node)), true); });
  }

  // The saved form is two bytes a node, in preorder.
  void save(ListsBuilder<char>& trees) const {
    walk(forest_.root(), [&](int node) {
      trees.values.push_back(static_cast<char>(variables_[node]));
      trees.values.push_back(static_cast<char>(variables_[node] >> 8));
    });
    trees.end_row();
  }

  void load(std::string_view saved) {
    variables_.assign(forest_.size(), kUndrawn);
    size_t at = 0;
    walk(forest_.root(), [&](int node) {
      if (at + 2 > saved.size()) throw std::invalid_argument(kMismatch);
      variables_[node] = static_cast<Code>(static_cast<uint8_t>(saved[at]) |
                                           static_cast<uint8_t>(saved[at + 1]) << 8);
      if (edge(node) >= forest_.degree(node)) throw std::invalid_argument(kMismatch);
      at += 2;
    });
    if (at != saved.size()) throw std::invalid_argument(kMismatch);
  }

  static constexpr int kMaxDegree = 32767;

 private:
  using Code = uint16_t;
  static constexpr Code kUndrawn = 0xFFFF;
  static constexpr const char* kMismatch = "a saved tree does not fit its forest";

  template <class Visit>
  void walk(int node, Visit&& visit) const {
    visit(node);
    for_each_child(node, [&](int child) { walk(child, visit); });
  }

  const Forest& forest_;
  std::vector<Code> variables_;
};

}  // namespace hedgerow
