// The baseline sampler of Chung et al. 2014 (Algorithm 3): propose a whole new tree, with every
// free variable uniform, and accept it or keep the old one. Model and Stratum are as in top_down.h.
#pragma once

#include <cmath>

#include "learn/sampler/tree.h"

namespace hedgerow {

template <class Forest, class Model, class Stratum>
class MetropolisHastingsSampler {
 public:
  MetropolisHastingsSampler(Tree<Forest>& tree, Model& model, const Stratum& stratum)
      : tree_(tree), model_(model), stratum_(stratum) {}

  // Chung et al. 2014, Algorithm 3, line 6. The new tree is accepted with probability
  //
  //   min(1, P_t(new) * Q(old) / (P_t(old) * Q(new)))
  //
  // P_t is the joint probability of a tree's rules. Q(t), the chance of proposing t, is the product
  // of 1 / deg(v) over its free variables v, where deg(v) is the number of values that v can take.
  void sweep(Random& random) {
    const int root = tree_.forest().root();
    read_rules(old_rules_);
    for (const Rule& rule : old_rules_) model_.remove(rule);
    double log_ratio = -log_choices(root) - add(old_rules_);
    for (const Rule& rule : old_rules_) model_.remove(rule);

    StringsBuilder old_tree;
    tree_.save(old_tree);
    propose(root, random);
    read_rules(new_rules_);
    log_ratio += log_choices(root) + add(new_rules_);
    if (random.unit() < std::exp(log_ratio)) return;

    for (const Rule& rule : new_rules_) model_.remove(rule);
    add(old_rules_);
    tree_.load(old_tree[0]);
  }

 private:
  using Rule = typename Model::Rule;

  int edge_choices(int node) const {
    return stratum_.edge_is_free(node) ? tree_.forest().degree(node) : 1;
  }
  int cut_choices(int node) const {
    return node != tree_.forest().root() && stratum_.cut_is_free(node) ? 2 : 1;
  }

  void propose(int node, Random& random) {
    const int edge =
        stratum_.edge_is_free(node) ? random.below(edge_choices(node)) : tree_.edge(node);
    tree_.set(node, edge, random.below(cut_choices(node)) == 0);
    tree_.for_each_child(node, [&](int child) { propose(child, random); });
  }

  // Minus the log probability of proposing the current tree.
  double log_choices(int node) const {
    double total = std::log(edge_choices(node) * cut_choices(node));
    tree_.for_each_child(node, [&](int child) { total += log_choices(child); });
    return total;
  }

  void read_rules(std::vector<Rule>& rules) {
    rules.clear();
    tree_.for_each_rule([&](int node) { rules.push_back(model_.rule(tree_, node)); });
  }

  // Returns their joint log probability.
  double add(const std::vector<Rule>& rules) {
    double total = 0;
    for (const Rule& rule : rules) {
      total += model_.log_probability(rule);
      model_.add(rule);
    }
    return total;
  }

  Tree<Forest>& tree_;
  Model& model_;
  const Stratum& stratum_;
  std::vector<Rule> old_rules_, new_rules_;
};

}  // namespace hedgerow
