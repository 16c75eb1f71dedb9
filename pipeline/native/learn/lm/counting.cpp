#include "learn/lm/counting.h"

#include "base/string_table.h"
#include "learn/lm/spelling.h"

namespace hedgerow::lm {
namespace {

struct Numbered {
  Gram words;
  uint64_t number;
};

void sort_by_words(std::vector<Numbered>& rows) {
  std::sort(rows.begin(), rows.end(),
            [](const Numbered& a, const Numbered& b) { return comes_before(a.words, b.words); });
}

size_t count_records(const Strings& messages) {
  size_t count = 0;
  for_each_record(messages, [&](const Record&) { ++count; });
  return count;
}

std::vector<Numbered> windows_of(const Strings& sentences, const WordShards& words) {
  StringTable met;
  std::vector<uint32_t> ids;
  const auto id_of = [&](std::string_view word) {
    const uint32_t number = met.intern(word);
    if (number == ids.size()) ids.push_back(words.find(lm_spelling(word)));
    if (!ids[number]) throw std::invalid_argument("a word is not in the vocabulary");
    return ids[number];
  };
  size_t count = 0;
  for (size_t row = 0; row < sentences.size(); ++row)
    count += std::ranges::count(sentences[row], ' ') + 2;
  std::vector<Numbered> windows;
  windows.reserve(count);

  const uint32_t begin = words.find("<s>"), end = words.find("</s>");
  for (size_t row = 0; row < sentences.size(); ++row) {
    Gram window{begin};
    const auto advance = [&](uint32_t word) {
      for (int i = words.order() - 1; i > 0; --i) window[i] = window[i - 1];
      window[0] = word;
      windows.push_back({window, 1});
    };
    const std::string_view text = sentences[row];
    for (size_t at = 0, space; at <= text.size(); at = space + 1) {
      space = std::min(text.find(' ', at), text.size());
      advance(id_of(text.substr(at, space - at)));
    }
    advance(end);
  }
  return windows;
}

// The windows and their suffixes of 3 words or more, sorted and with adjusted counts.
std::vector<Numbered> adjusted_counts(const Strings& messages) {
  std::vector<Numbered> windows, ngrams;
  windows.reserve(count_records(messages));
  for_each_record(messages, [&](const Record& r) { windows.push_back({r.words, r.count}); });
  sort_by_words(windows);

  size_t suffixes[kMaxOrder + 1] = {};  // Those of the window at hand, by length.
  Gram previous{};
  for (const auto& [words, count] : windows) {
    const int length = length_of(words), shortest = std::min(length, 3);
    for (int n = std::max(shared_length(words, previous) + 1, shortest); n <= length; ++n) {
      if (n > shortest) ++ngrams[suffixes[n - 1]].number;
      suffixes[n] = ngrams.size();
      std::copy_n(words.begin(), n, ngrams.emplace_back().words.begin());
    }
    ngrams[suffixes[length]].number += count;
    previous = words;
  }
  return ngrams;
}

}  // namespace

StringsBuilder count_windows(const Strings& sentences, const WordShards& words, size_t buckets) {
  std::vector<Numbered> windows = windows_of(sentences, words);
  sort_by_words(windows);
  MessageWriter messages(buckets);
  for (size_t at = 0, end = 0; at < windows.size(); at = end) {
    const Gram& window = windows[at].words;
    while (end < windows.size() && windows[end].words == window) ++end;
    const int skipped = window[2] != 0;
    messages.add(pair_shard(window[skipped], window[skipped + 1], buckets), {window, end - at});
  }
  return messages.finish();
}

StringsBuilder count_contexts(const Strings& messages, size_t buckets) {
  const std::vector<Numbered> ngrams = adjusted_counts(messages);
  std::vector<Numbered> contexts;  // Each with the number of an n-gram that it is the context of.
  contexts.reserve(ngrams.size());
  for (size_t i = 0; i < ngrams.size(); ++i) {
    if (!ngrams[i].words[2]) continue;
    contexts.push_back({{}, i});
    std::copy_n(ngrams[i].words.begin() + 1, kMaxOrder - 1, contexts.back().words.begin());
  }
  sort_by_words(contexts);

  MessageWriter writer(buckets);
  const auto send = [&](const Record& record) {
    writer.add(pair_shard(record.words[0], record.words[1], buckets), record);
  };
  std::vector<Followers> of_context(ngrams.size());
  for (size_t at = 0, end = 0; at < contexts.size();) {
    Record context{contexts[at].words};
    for (; end < contexts.size() && contexts[end].words == context.words; ++end)
      context.followers.add(ngrams[contexts[end].number].number);
    for (; at < end; ++at) of_context[contexts[at].number] = context.followers;
    send(context);
  }
  for (size_t i = 0; i < ngrams.size(); ++i)
    send({ngrams[i].words, ngrams[i].number, of_context[i]});
  return writer.finish();
}

CountedShard count_bigrams(const Strings& messages, const WordShards& words) {
  std::vector<Record> records;
  records.reserve(count_records(messages));
  for_each_record(messages, [&](const Record& record) { records.push_back(record); });
  std::sort(records.begin(), records.end(), [](const Record& a, const Record& b) {
    return comes_before(a.words, b.words) || (a.count > b.count && a.words == b.words);
  });

  std::vector<int64_t> counts_of_counts(5 * words.order());
  MessageWriter sorted(1);
  const auto keep = [&](const Record& record) {
    sorted.add(0, record);
    if (!record.count) return;
    ++counts_of_counts[5 * (length_of(record.words) - 1) + std::min<uint64_t>(record.count, 5) - 1];
  };
  FlatMap<Record> unigrams;
  const auto unigram = [&](uint32_t word) -> Record& {
    return unigrams.insert(scramble(word), Record{{word}}).first;
  };
  for (size_t at = 0, end = 0; at < records.size();) {
    Record bigram{{records[at].words[0], records[at].words[1]}};
    for (; end < records.size() && shared_length(records[end].words, bigram.words) == 2; ++end) {
      const int length = length_of(records[end].words);
      if (length == 2) bigram.count += records[end].count;
      if (length == 3) bigram.count += records[end].count != 0;
    }
    keep(bigram);
    for (; at < end; ++at)
      if (records[at].words[2] || !records[at].count) keep(records[at]);
    ++unigram(bigram.words[0]).count;
    unigram(bigram.words[1]).followers.add(bigram.count);
  }

  MessageWriter by_word(words.shards());
  unigrams.for_each(
      [&](uint64_t, const Record& word) { by_word.add(words.shard_of(word.words[0]), word); });
  return {sorted.finish(), by_word.finish(), std::move(counts_of_counts)};
}

std::vector<WordCount> sum_word_counts(const Strings& messages, const WordShards& words,
                                       uint32_t shard) {
  std::vector<WordCount> sums(words.words(shard).size());
  for_each_record(messages, [&](const Record& record) {
    WordCount& sum = sums.at(words.place_of(record.words[0]));
    sum.count += record.count;
    sum.followers.add(record.followers);
  });
  return sums;
}

}  // namespace hedgerow::lm
