// The probability of a rule given all the other rules in the corpus, under either model of Chung et
// al. 2014: Pitman-Yor processes with a Poisson prior on length (section 5.2), or one Dirichlet
// process (section 4.1). The formulas are at log_probability().
//
//   RuleModel model(prior, snapshot, restaurants);
//   RuleModel::Rule rule = model.rule(key);
//   model.remove(rule); model.log_probability(rule); model.add(rule); ...
//   model.end_sentence();
//   model.changes();  // By key, what this partition has added to the snapshot's counts.
//
// Invariant: a rule's count is the snapshot's, which covers the whole corpus at the start of the
// round, plus this partition's own changes since. The current sentence's rules are copied into a
// small table on first use, since the sampler adds and removes each many times.
#pragma once

#include <array>
#include <cmath>

#include "base/count_snapshot.h"
#include "base/flat_map.h"
#include "learn/sampler/rule_key.h"

namespace hedgerow {

struct Hyperparameters {
  double concentration, discount, mean_length;
  double source_vocabulary, target_vocabulary;  // 0 for the model of section 5.2.
};

// The totals of one Chinese restaurant process, in which a customer is one occurrence of a rule.
struct Restaurant {
  double customers = 0, tables = 0;
};

class RuleModel {
 public:
  struct Rule {
    int32_t slot, length;
  };

  // `restaurants` holds the snapshot's totals, by rule length.
  RuleModel(Hyperparameters prior, CountSnapshot snapshot, std::span<const Restaurant> restaurants)
      : prior_(prior), snapshot_(snapshot) {
    std::copy_n(restaurants.begin(), std::min(restaurants.size(), restaurants_.size()),
                restaurants_.begin());
    for (int count = 1; count < kTabulated; ++count)
      tables_[count] = std::pow(count, prior.discount);
  }

  Rule rule(RuleKey key) {
    const auto [slot, added] = slot_of_key_.insert(key.key, static_cast<int32_t>(slots_.size()));
    if (added) {
      changes_.prefetch(key.key);
      snapshot_.prefetch(key.key);
      slots_.push_back({key.key, 0, 0, 0, 0});
      if (is_dirichlet())
        slots_.back().log_base = -key.source_symbols * std::log(prior_.source_vocabulary) -
                                 key.target_symbols * std::log(prior_.target_vocabulary);
      while (key.length >= static_cast<int>(poisson_.size())) extend_poisson();
    }
    return {slot, key.length};
  }

  // Chung et al. 2014, section 5.2, whose equations have no numbers. A rule r of length l has the
  // probability P(l) * P(r | l), and each length has its own Pitman-Yor process:
  //
  //   P(l)     = lambda^l * exp(-lambda) / l!
  //   P(r | l) = (n_r - T_r * d + (T_l * d + alpha) * P0(r)) / (n_l + alpha)
  //   P0(r)    = P(l)
  //
  // alpha is the concentration, d the discount and lambda the mean length. n_r is the rule's count.
  // Its number of tables is not tracked but estimated, as T_r = n_r^d. n_l and T_l are the sums of
  // these over the rules of length l.
  //
  // The Dirichlet process is their equation 11. n counts all rules, and the base distribution draws
  // each symbol uniformly from its side's vocabulary, of size V_f or V_e:
  //
  //   P(r)  = (n_r + alpha * P0(r)) / (n + alpha)
  //   P0(r) = V_f^-(source symbols) * V_e^-(target symbols)
  double log_probability(Rule rule) {
    const Slot& slot = counted(rule);
    const Restaurant& restaurant = restaurants_[restaurant_of(slot)];
    if (is_dirichlet()) {  // Equation 11.
      const double log_new = std::log(prior_.concentration) + slot.log_base;
      return (slot.count ? std::log(slot.count + std::exp(log_new)) : log_new) -
             std::log(restaurant.customers + prior_.concentration);
    }
    const Poisson& length = poisson_[rule.length];
    const double new_table = restaurant.tables * prior_.discount + prior_.concentration;
    const double total = restaurant.customers + prior_.concentration;
    // An unseen rule has P(l) twice, once as P0. That underflows for a long rule, so add the logs.
    if (slot.count == 0) return 2 * length.log + std::log(new_table / total);
    const double seated = slot.count - slot.tables * prior_.discount;
    return length.log + std::log((seated + new_table * length.probability) / total);
  }

  void add(Rule rule) { change(counted(rule), 1); }
  void remove(Rule rule) { change(counted(rule), -1); }

  // Moves the sentence's counts into changes(). No Rule from before this call may be used again.
  void end_sentence() {
    for (const Slot& slot : slots_) {
      if (slot.count < 0) throw std::invalid_argument("the counts do not match the trees");
      if (slot.count != slot.first_count) changes_[slot.key] += slot.count - slot.first_count;
    }
    slots_.clear();
    counted_ = 0;
    slot_of_key_.clear();
  }

  // For a rule that is too rare for the snapshot to hold, the partition knows only its own count.
  void count_own(uint64_t key, int32_t count) {
    if (snapshot_[key] == 0) changes_[own_.emplace_back(key, count).first] = count;
  }

  FlatMap<int32_t> changes() const {
    FlatMap<int32_t> changes = changes_;
    for (const auto& [key, count] : own_) changes[key] -= count;
    return changes;
  }

 private:
  struct Slot {
    uint64_t key;
    int64_t count, first_count;
    double tables, log_base;
  };
  struct Poisson {
    double log, probability;
  };
  static constexpr int kTabulated = 1 << 17;

  bool is_dirichlet() const { return prior_.source_vocabulary > 0; }
  size_t restaurant_of(const Slot& slot) const { return is_dirichlet() ? 0 : slot.key & 255; }

  double tables(int64_t count) const {
    if (static_cast<uint64_t>(count) < kTabulated) return tables_[count];
    return prior_.discount == 0.5 ? std::sqrt(count) : std::pow(count, prior_.discount);
  }

  // Counts are looked up only when one is needed, so that the cache misses of several overlap.
  Slot& counted(Rule rule) {
    for (; counted_ <= rule.slot; ++counted_) {
      Slot& slot = slots_[counted_];
      const int32_t* change = changes_.find(slot.key);
      slot.count = slot.first_count = snapshot_[slot.key] + (change ? *change : 0);
      slot.tables = tables(slot.count);
    }
    return slots_[rule.slot];
  }

  void change(Slot& slot, int by) {
    Restaurant& restaurant = restaurants_[restaurant_of(slot)];
    const double now = tables(slot.count += by);
    restaurant.customers += by;
    restaurant.tables += now - slot.tables;
    slot.tables = now;
  }

  // P(0) = exp(-lambda), and P(l) = P(l - 1) * lambda / l.
  void extend_poisson() {
    const double log = poisson_.empty()
                           ? -prior_.mean_length
                           : poisson_.back().log + std::log(prior_.mean_length / poisson_.size());
    poisson_.push_back({log, std::exp(log)});
  }

  const Hyperparameters prior_;
  const CountSnapshot snapshot_;
  std::array<Restaurant, kLongestRestaurant + 1> restaurants_{};
  std::vector<double> tables_ = std::vector<double>(kTabulated);
  std::vector<Poisson> poisson_;

  FlatMap<int32_t> changes_;
  std::vector<std::pair<uint64_t, int32_t>> own_;
  FlatMap<int32_t> slot_of_key_;
  std::vector<Slot> slots_;
  int32_t counted_ = 0;
};

}  // namespace hedgerow
