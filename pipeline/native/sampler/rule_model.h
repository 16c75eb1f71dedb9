// The rule models of Chung et al. 2014. That of section 5.2 draws a Poisson length, and then has a
// Pitman-Yor process for each length, with a rule's tables estimated as n^d. That of section 4.1 is
// one Dirichlet process, whose base draws each symbol uniformly from its side's vocabulary.
//
// Counts are the snapshot's plus this partition's own changes. The rules of the sentence in hand
// are copied into a small table on first use, since the sampler adds and removes each many times.
#pragma once

#include <array>
#include <cmath>

#include "base/count_snapshot.h"
#include "base/flat_map.h"
#include "sampler/rule_key.h"

namespace hedgerow {

struct Hyperparameters {
  double concentration, discount, mean_length;
  double source_vocabulary, target_vocabulary;  // 0 for the model of section 5.2.
};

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
    // The base distribution is the Poisson again. For a long rule it underflows, hence the logs.
    if (slot.count == 0) return 2 * length.log + std::log(new_table / total);
    const double seated = slot.count - slot.tables * prior_.discount;
    return length.log + std::log((seated + new_table * length.probability) / total);
  }

  void add(Rule rule) { change(counted(rule), 1); }
  void remove(Rule rule) { change(counted(rule), -1); }

  // Every Rule is void after this.
  void end_sentence() {
    for (const Slot& slot : slots_) {
      if (slot.count < 0) throw std::invalid_argument("the counts do not match the trees");
      if (slot.count != slot.first_count) changes_[slot.key] += slot.count - slot.first_count;
    }
    slots_.clear();
    counted_ = 0;
    slot_of_key_.clear();
  }

  const FlatMap<int32_t>& changes() const { return changes_; }

 private:
  struct Slot {
    uint64_t key;
    int32_t count, first_count;
    double tables, log_base;
  };
  struct Poisson {
    double log, probability;
  };
  static constexpr int kTabulated = 1 << 17;

  bool is_dirichlet() const { return prior_.source_vocabulary > 0; }
  size_t restaurant_of(const Slot& slot) const { return is_dirichlet() ? 0 : slot.key & 255; }

  double tables(int32_t count) const {
    if (static_cast<uint32_t>(count) < kTabulated) return tables_[count];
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
  FlatMap<int32_t> slot_of_key_;
  std::vector<Slot> slots_;
  int32_t counted_ = 0;
};

}  // namespace hedgerow
