#include "rules/index/index.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

namespace hedgerow {

// The file is closed at once, since there can be more shards than a process may keep open.
Shard::Shard(const ShardPlace& place)
    : name_(place.name),
      seal_(place.seal),
      is_checked_((place.size + kPageBytes + sizeof(uint64_t) - 1) /
                  (kPageBytes + sizeof(uint64_t))) {
  const int file = open(place.path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw std::system_error(errno, std::generic_category(), name_);
  struct stat facts;
  if (fstat(file, &facts) != 0 || place.size < sizeof(RuleShardHeader) ||
      place.offset + place.size > static_cast<uint64_t>(facts.st_size)) {
    close(file);
    throw DamagedIndex(name_);
  }
  const size_t lead = place.offset % sysconf(_SC_PAGESIZE);
  void* start = mmap(nullptr, lead + place.size, PROT_READ, MAP_SHARED, file, place.offset - lead);
  const int error = errno;
  close(file);
  if (start == MAP_FAILED) throw std::system_error(error, std::generic_category(), name_);
  mapping_ = {static_cast<char*>(start), lead + place.size};
  content_ = {mapping_.data() + lead, place.size - is_checked_.size() * sizeof(uint64_t)};
}

Shard::~Shard() { munmap(mapping_.data(), mapping_.size()); }

void Shard::let_go_of_pages() const { madvise(mapping_.data(), mapping_.size(), MADV_DONTNEED); }

void Shard::check(size_t page) const {
  const char* stored = content_.data() + content_.size() + page * sizeof(uint64_t);
  if (take_plain<uint64_t>(stored) != page_checksum(content_, page, seal_))
    throw DamagedIndex(name_);
  is_checked_[page].store(true, std::memory_order_relaxed);
}

constexpr size_t kLongestSize = 5;  // The buckets follow the entries, so these bytes always exist.

size_t Shard::after_entry(size_t at) const {
  const char* start = array<char>(at, kLongestSize).data();
  const size_t size = take_varint(start);
  return start - content_.data() + size;
}

const char* Shard::entry(size_t at) const {
  const char* start = array<char>(at, kLongestSize).data();
  const size_t size = take_varint(start);
  return array<char>(start - content_.data(), size).data();
}

Index::Index(const std::vector<std::vector<ShardPlace>>& places,
             const std::vector<std::string>& features, std::vector<int32_t> max_spans,
             bool has_trees)
    : max_spans(std::move(max_spans)), has_trees(has_trees) {
  if (places.empty()) throw std::invalid_argument("an index needs a table");
  for (const std::vector<ShardPlace>& table : places) {
    if (table.empty()) throw std::invalid_argument("a table needs a shard");
    for (const ShardPlace& place : table) shards.emplace_back(place);
    tables.emplace_back(shards, shards.size() - table.size());
  }
  for (const std::string& name : features) this->features.intern(name);
}

static size_t bucket_at(const Shard& shard, uint64_t key) {
  const RuleShardHeader& header = shard.header();
  return header.buckets_at + keys::bucket_of(key, header.buckets) * sizeof(Bucket);
}

void Index::Table::find_all(std::span<const uint64_t> keys,
                            std::vector<std::optional<Found>>& found) const {
  for (uint64_t key : keys) {
    const Shard& shard = all_[shard_of(key)];
    shard.prefetch(bucket_at(shard, key));
  }
  for (uint64_t key : keys) {
    const Shard& shard = all_[shard_of(key)];
    const Bucket bucket = shard.array<Bucket>(bucket_at(shard, key), 1)[0];
    const size_t tags_at = shard.header().tags_at + bucket.first_tag * sizeof(uint32_t);
    shard.prefetch(tags_at), shard.prefetch(tags_at + 64);
  }
  found.clear();
  std::vector<std::pair<size_t, uint32_t>> passing;  // A place in `found`, and the entries left.
  for (uint64_t key : keys) {
    uint32_t before;
    const auto& one = found.emplace_back(find_tag(key, before));
    if (!one || !(one->flags & keys::kHasRules)) continue;
    all_[one->shard].prefetch(one->entry_at);
    if (before) passing.emplace_back(found.size() - 1, before);
  }
  while (!passing.empty()) {
    for (auto& [place, before] : passing) {
      const Shard& shard = all_[found[place]->shard];
      uint32_t& at = found[place]->entry_at;
      shard.prefetch(at = static_cast<uint32_t>(shard.after_entry(at)));
      --before;
    }
    std::erase_if(passing, [](const auto& each) { return each.second == 0; });
  }
}

std::optional<Index::Found> Index::Table::find(uint64_t key) const {
  uint32_t before;
  std::optional<Found> found = find_tag(key, before);
  for (; found && found->flags & keys::kHasRules && before; --before)
    found->entry_at = static_cast<uint32_t>(all_[found->shard].after_entry(found->entry_at));
  return found;
}

std::optional<Index::Found> Index::Table::find_tag(uint64_t key, uint32_t& before) const {
  const auto number = static_cast<uint32_t>(shard_of(key));
  const Shard& shard = all_[number];
  const RuleShardHeader& header = shard.header();
  const auto ends = shard.array<Bucket>(bucket_at(shard, key), 2);
  before = 0;
  for (uint32_t tag : shard.array<uint32_t>(header.tags_at + ends[0].first_tag * sizeof(uint32_t),
                                            ends[1].first_tag - ends[0].first_tag)) {
    if (keys::tag_of(tag) == keys::tag_of(key))
      return Found{key, tag & keys::kFlags, number, ends[0].entries_at};
    before += (tag & keys::kHasRules) != 0;
  }
  return std::nullopt;
}

}  // namespace hedgerow
