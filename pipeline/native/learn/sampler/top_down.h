// The top-down Gibbs sampler of Chung et al. 2014 (Algorithms 1 and 4), for any forest.
//
//   TopDownSampler sampler(tree, model, stratum, /*density_factor=*/true);
//   sampler.sweep(random);  // Changes the tree in place, and the model's counts with it.
//
// Each node of the forest has two variables (sampler/tree.h): which incoming edge it uses, and
// whether it is cut. The cuts divide the tree into rules. A sweep walks down the current tree,
// depth first, and resamples each node's edge and then its cut, given all the other variables.
//
// Invariant: on entry to sweep() and on return from it, the model's counts for this sentence are
// exactly the rules of the current tree.
//
// A Model scores the rules of a tree. It has a type Rule, and
//   rule(tree, node)        the rule that starts at a node, as the tree now stands
//   log_probability(rule)   given every rule added so far
//   add(rule), remove(rule)
//
// A Stratum says which variables may change: edge_is_free(node) and cut_is_free(node). Every edge
// under a free edge must be free, and a node whose cut is not free must be cut.
#pragma once

#include <algorithm>
#include <cmath>

#include "learn/sampler/tree.h"

namespace hedgerow {

template <class Forest, class Model, class Stratum>
class TopDownSampler {
 public:
  // Without the density factor this is the naive sampler of the paper's section 2.
  TopDownSampler(Tree<Forest>& tree, Model& model, const Stratum& stratum, bool density_factor)
      : tree_(tree),
        forest_(tree.forest()),
        model_(model),
        stratum_(stratum),
        density_factor_(density_factor) {}

  void sweep(Random& random) {
    random_ = &random;
    Enclosing top{forest_.root()};
    sample_edge(top.root, top);
    tree_.for_each_child(top.root, [&](int child) { visit(child, top); });
  }

 private:
  using Rule = typename Model::Rule;

  // The rule that contains the edge being visited. It is computed on first use, because most rules
  // above the stratum are never needed.
  struct Enclosing {
    int root;
    bool known = false;
    Rule rule{};
  };

  const Rule& current(Enclosing& enclosing) {
    if (!enclosing.known) enclosing = {enclosing.root, true, model_.rule(tree_, enclosing.root)};
    return enclosing.rule;
  }

  void visit(int node, Enclosing& upper) {
    Enclosing own{node};
    sample_edge(node, tree_.cut(node) ? own : upper);
    if (stratum_.cut_is_free(node)) sample_cut(node, upper, own);
    Enclosing& enclosing = tree_.cut(node) ? own : upper;
    tree_.for_each_child(node, [&](int child) { visit(child, enclosing); });
  }

  // Chung et al. 2014, section 2.3. A cut at the node gives two rules, `split` above it and `lower`
  // below. No cut gives the one rule `joined`. With those rules taken out of the counts,
  //
  //   P(no cut) / P(cut) = P(joined) / (P(split) * P(lower | split))
  //
  // The tree keeps the same nodes either way, so there is no density factor.
  void sample_cut(int node, Enclosing& upper, Enclosing& own) {
    const bool was_cut = tree_.cut(node);
    const Rule before = current(upper), lower = current(own);
    tree_.set(node, tree_.edge(node), !was_cut);
    const Rule after = model_.rule(tree_, upper.root);
    const Rule split = was_cut ? before : after, joined = was_cut ? after : before;

    model_.remove(before);
    if (was_cut) model_.remove(lower);
    double log_odds = model_.log_probability(joined) - model_.log_probability(split);
    model_.add(split);
    log_odds -= model_.log_probability(lower);

    const bool cut = random_->unit() * (1 + std::exp(log_odds)) < 1;
    if (cut) {
      model_.add(lower);
    } else {
      model_.remove(split);
      model_.add(joined);
    }
    tree_.set(node, tree_.edge(node), cut);
    upper.rule = cut ? split : joined;
  }

  // Chung et al. 2014, equation 6. If choosing edge j gives the tree t_j, then
  //
  //   P(edge j) is proportional to P_t(t_j) * (product of deg(v) over t_j's variables v below node)
  //
  // P_t is the product of the rules' probabilities (equation 10). The second term is the density
  // factor, where deg(v) is the number of values that v can take. Without it, the sampler would
  // favour trees in the parts of the forest that offer few choices.
  //
  // A descendant that is in every t_j contributes the same to each, along with all that is below
  // it. So the rules below it stay in the model, and its variables stay out of the density factor.
  void sample_edge(int node, Enclosing& enclosing) {
    const int degree = forest_.degree(node);
    if (degree == 1 || !stratum_.edge_is_free(node)) return;
    const int old_edge = tree_.edge(node);
    const bool cut = tree_.cut(node);

    rules_.clear();
    starts_.assign(1, 0);
    weights_.clear();
    for (int edge = 0; edge < degree; ++edge) {
      tree_.set(node, edge, cut);
      Density density;
      gather(node, node, density);
      rules_.push_back(model_.rule(tree_, enclosing.root));
      starts_.push_back(rules_.size());
      weights_.push_back(density_factor_ ? density.log() : 0);
    }

    for (const Rule& rule : rules_of(old_edge)) model_.remove(rule);
    for (int edge = 0; edge < degree; ++edge)
      weights_[edge] += joint_log_probability(rules_of(edge));
    const int chosen = choose();
    for (const Rule& rule : rules_of(chosen)) model_.add(rule);
    tree_.set(node, chosen, cut);
    enclosing = {enclosing.root, true, rules_of(chosen).back()};
  }

  // The density factor: a plain product, moved into a logarithm only before it could overflow.
  struct Density {
    double product = 1, log_rest = 0;

    void times(int factor) {
      if ((product *= factor) < 1e200) return;
      log_rest = log();
      product = 1;
    }
    double log() const { return log_rest + std::log(product); }
  };

  // Walks the part of the tree that depends on the edge chosen at `top`. Draws any variable that
  // has no value yet, collects the rules that start there, and multiplies the density by each
  // node's number of edges, and by 2 if its cut is free.
  void gather(int top, int node, Density& density) {
    tree_.for_each_child(node, [&](int child) {
      if (!forest_.avoidable(top, child)) return;
      const int degree = forest_.degree(child);
      const bool free = stratum_.cut_is_free(child);
      if (!tree_.is_drawn(child)) {
        const int edge = random_->below(degree);
        tree_.set(child, edge, !free || random_->below(2));
      }
      density.times(free ? 2 * degree : degree);
      gather(top, child, density);
      if (tree_.cut(child)) rules_.push_back(model_.rule(tree_, child));
    });
  }

  std::span<const Rule> rules_of(int edge) const {
    return {rules_.data() + starts_[edge], rules_.data() + starts_[edge + 1]};
  }

  // Each rule is conditioned on those before it, which matters when a rule repeats.
  double joint_log_probability(std::span<const Rule> rules) {
    double total = 0;
    const auto context = rules.first(rules.size() - 1);
    for (const Rule& rule : context) {
      total += model_.log_probability(rule);
      model_.add(rule);
    }
    total += model_.log_probability(rules.back());
    for (const Rule& rule : context) model_.remove(rule);
    return total;
  }

  int choose() {
    const double best = *std::max_element(weights_.begin(), weights_.end());
    double total = 0;
    for (double& weight : weights_) weight = total += std::exp(weight - best);
    const auto last = weights_.end() - 1;
    return static_cast<int>(std::upper_bound(weights_.begin(), last, random_->unit() * total) -
                            weights_.begin());
  }

  Tree<Forest>& tree_;
  const Forest& forest_;
  Model& model_;
  const Stratum& stratum_;
  const bool density_factor_;
  Random* random_ = nullptr;

  std::vector<Rule> rules_;
  std::vector<size_t> starts_;
  std::vector<double> weights_;
};

}  // namespace hedgerow
