#include "rules/index/shard_builder.h"

#include <numeric>

#include "rules/index/messages.h"

namespace hedgerow {
namespace {

constexpr size_t kKeysPerBucket = 16;

uint32_t narrow(size_t size) {
  if (size > UINT32_MAX)
    throw std::length_error("a shard of the index outgrew 4 GiB. Lower index.rules_per_shard");
  return static_cast<uint32_t>(size);
}

// Returns where they start.
template <class T>
uint32_t put_array(std::string& shard, const std::vector<T>& array) {
  shard.append(-shard.size() % alignof(T), '\0');
  const uint32_t at = narrow(shard.size());
  for (const T& value : array) put_plain(shard, value);
  return at;
}

uint32_t put_tokens(std::string& shard, const StringTable& texts, std::span<const uint32_t> ids) {
  std::vector<uint32_t> offsets{narrow(shard.size())};
  for (uint32_t id : ids) offsets.push_back(narrow((shard += texts[id]).size()));
  return put_array(shard, offsets);
}

// Takes from the front of `items` those that `is_like` the first.
template <class T, class IsLike>
std::span<const T> take_alike(std::span<const T>& items, IsLike&& is_like) {
  size_t size = 1;
  while (size < items.size() && is_like(items[0], items[size])) ++size;
  return std::exchange(items, items.subspan(size)).first(size);
}

}  // namespace

std::vector<uint32_t> ShardBuilder::Ranking::rank() {
  std::vector<uint32_t> order(counts.size()), sorted;
  std::iota(order.begin(), order.end(), 0u);
  std::ranges::stable_sort(order, [&](uint32_t a, uint32_t b) { return counts[a] > counts[b]; });
  ranks.resize(order.size());
  for (uint32_t id : order) {
    ranks[id] = static_cast<uint32_t>(sorted.size());
    sorted.push_back(counts[id]);
  }
  code = BitCode::best(sorted, bits);
  return order;
}

TokenTable ShardBuilder::Tokens::write(std::string& shard) {
  const std::vector<uint32_t> order = rank();
  return {narrow(order.size()), put_tokens(shard, texts, order), code};
}

uint32_t ShardBuilder::Values::add(uint32_t value) {
  const auto [id, added] =
      ids.insert(scramble(uint64_t{value} + 1), static_cast<uint32_t>(floats.size()));
  if (added) floats.push_back(value);
  return count(id);
}

Codebook ShardBuilder::Values::write(std::string& shard) {
  std::vector<uint32_t> order = rank();
  if (bits + 32 * floats.size() >= 32 * std::accumulate(counts.begin(), counts.end(), uint64_t{})) {
    ranks = floats;
    return {0, 0, code = kFloatCode};
  }
  for (uint32_t& id : order) id = floats[id];
  return {narrow(order.size()), put_array(shard, order), code};
}

void ShardBuilder::add(std::string_view message) {
  std::vector<std::vector<uint32_t>> layouts;
  for (const char* at = message.data(); at < message.data() + message.size();) {
    Item item{take_plain<uint64_t>(at), ids_.size(), 0, take_plain<uint8_t>(at)};
    if (item.flags & keys::kHasRules) add_rule(at, item, layouts);
    items_.push_back(item);
  }
}

void ShardBuilder::add_rule(const char*& at, Item& item,
                            std::vector<std::vector<uint32_t>>& layouts) {
  const std::string_view head_token = take_text(at);
  const char* fields = head_token.data();
  const auto head = take_plain<Head>(fields);
  max_spans_.insert(head.max_span);
  item.source_length = head.source_length;
  ids_.push_back(heads_.add(head_token));
  for (uint32_t i = 0; i < head.source_length; ++i) ids_.push_back(sources_.add(take_text(at)));

  const size_t layout = take_varint(at);
  if (layout == layouts.size()) {
    for (uint32_t& feature : layouts.emplace_back(take_varint(at)))
      feature = features_.intern(take_text(at));
    values_.resize(features_.size());
  }
  const std::vector<uint32_t>& features = layouts[layout];
  const std::string_view tree = take_text(at);
  const std::string_view links = take_text(at);
  const auto target_length = static_cast<uint32_t>(take_varint(at));
  has_trees_ |= !tree.empty();
  form_.clear();
  put_varint(form_, target_length);
  put_varint(form_, features.size());
  for (uint32_t feature : features) put_varint(form_, feature);
  if (ids_.emplace_back(forms_.add(form_ += tree)) == parsed_forms_.size())
    parsed_forms_.push_back({target_length, features});
  ids_.push_back(links_.add(links));
  for (uint32_t i = 0; i < target_length; ++i) ids_.push_back(targets_.add(take_text(at)));
  for (uint32_t feature : features) ids_.push_back(values_[feature].add(take_value_bits(at)));
}

template <class Put>
void ShardBuilder::write_rules(std::span<const Item> run, Put&& put) const {
  for (const Item& item : run) {
    const uint32_t* id = ids_.data() + item.at + 1 + item.source_length;
    const auto put_next = [&](const Ranking& ranking) { put(ranking.code, ranking.ranks[*id++]); };
    const Form& form = parsed_forms_[*id];
    put_next(forms_);
    put_next(links_);
    for (uint32_t i = 0; i < form.target_length; ++i) put_next(targets_);
    for (uint32_t feature : form.features) put_next(values_[feature]);
  }
}

void ShardBuilder::write_entry(std::span<const Item> rules, std::string& entry) const {
  BitWriter bits(entry);
  while (!rules.empty()) {
    const auto run = take_alike(rules, [&](const Item& a, const Item& b) {
      return std::ranges::equal(run_of(a), run_of(b));
    });
    const auto ids = run_of(run[0]);
    bits.put(heads_.code, heads_.ranks[ids[0]]);
    for (uint32_t id : ids.subspan(1)) bits.put(sources_.code, sources_.ranks[id]);
    bits.put(kRuleCountCode, narrow(run.size() - 1));
    bits.put(kFollowsCode, !rules.empty());
    if (!rules.empty()) {
      size_t length = 0;
      write_rules(run, [&](BitCode code, uint32_t value) { length += code.size(value); });
      bits.put(kRunLengthCode, narrow(length));
    }
    write_rules(run, [&](BitCode code, uint32_t value) { bits.put(code, value); });
  }
  bits.end_byte();
}

void ShardBuilder::write_keys(std::string& shard, RuleShardHeader& header) {
  FlatMap<bool> distinct;
  for (const Item& item : items_) distinct.insert(item.key);
  header.buckets = narrow(1 + distinct.size() / kKeysPerBucket);
  for (Item& item : items_)
    item.key = keys::bucket_of(item.key, header.buckets) << 32 | keys::tag_of(item.key);
  // Of a key's items, those without a rule come first.
  std::ranges::stable_sort(items_, [&](const Item& a, const Item& b) {
    return a.key != b.key ? a.key < b.key
                          : std::ranges::lexicographical_compare(run_of(a), run_of(b));
  });

  std::vector<Bucket> buckets;
  std::vector<uint32_t> tags;
  std::string entry;
  const auto open_buckets = [&](size_t last) {
    while (buckets.size() <= last) buckets.push_back({narrow(tags.size()), narrow(shard.size())});
  };
  for (std::span<const Item> rest = items_; !rest.empty();) {
    auto items = take_alike(rest, [](const Item& a, const Item& b) { return a.key == b.key; });
    open_buckets(items[0].key >> 32);
    tags.push_back(static_cast<uint32_t>(items[0].key));
    for (const Item& item : items) tags.back() |= item.flags;
    while (!items.empty() && !(items[0].flags & keys::kHasRules)) items = items.subspan(1);
    if (items.empty()) continue;
    entry.clear();
    write_entry(items, entry);
    put_text(shard, entry);
  }
  open_buckets(header.buckets);
  header.buckets_at = put_array(shard, buckets);
  header.tags_at = put_array(shard, tags);
}

BuiltShard ShardBuilder::finish() {
  BuiltShard built{{}, 0, {}, {max_spans_.begin(), max_spans_.end()}, has_trees_, {}};
  std::string& shard = built.bytes;
  RuleShardHeader header{};
  shard.resize(sizeof header);
  header.heads = heads_.write(shard);
  header.sources = sources_.write(shard);
  header.targets = targets_.write(shard);
  header.forms = forms_.write(shard);
  header.links = links_.write(shard);
  std::vector<uint32_t> features;
  std::vector<Codebook> codebooks;
  for (uint32_t id = 0; id < features_.size(); ++id) {
    features.push_back(id);
    codebooks.push_back(values_[id].write(shard));
    built.features.emplace_back(features_[id]);
  }
  header.features = {narrow(features.size()), put_tokens(shard, features_, features), {}};
  header.codebooks_at = put_array(shard, codebooks);
  write_keys(shard, header);
  std::memcpy(shard.data(), &header, sizeof header);

  shard.append(-shard.size() % sizeof(uint64_t), '\0');
  built.seal = hash_text(shard);
  std::vector<uint64_t> checksums;
  for (size_t page = 0; page * kPageBytes < shard.size(); ++page)
    checksums.push_back(page_checksum(shard, page, built.seal));
  put_array(shard, checksums);

  for (const Tokens* side : {&sources_, &targets_})
    for (size_t id = 0; id < side->texts.size(); ++id)
      if (const std::string_view token = side->texts[id];
          token[0] == kWordToken && std::ranges::any_of(token, [](char c) { return c & 0x80; }))
        (built.words_past_ascii += token.substr(1)) += '\n';
  return built;
}

}  // namespace hedgerow
