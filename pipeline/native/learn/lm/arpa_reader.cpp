// Builds an NgramTable from ARPA text.
#include <charconv>
#include <cmath>

#include "learn/lm/ngram_table.h"

namespace hedgerow {
namespace {

constexpr double kSlotsPerNgram = 1.75;

struct TableFull {};

class ArpaReader {
 public:
  ArpaReader(std::string_view text, double slots_per_ngram, bool only_checks)
      : rest_(text), only_checks_(only_checks) {
    read_header();
    uint64_t longer = 0;
    for (size_t order = 1; order < counts_.size(); ++order) longer += counts_[order];
    free_slots_ = static_cast<uint64_t>(longer * slots_per_ngram) + 16;
    if (free_slots_ + counts_[0] > UINT32_MAX - 2 || counts_[0] >= 1 << 28)
      fail("the model is too large for an ARPA file: give it as a KenLM binary");

    // KenLM's score for unknown words when the model has none.
    words_.intern("<unk>");
    slots_ = {Ngram{}, Ngram{0, kUnknownWord, 1, 0, 0, -100, 0}};
    for (int order = 1; order <= std::ssize(counts_); ++order) {
      expect(std::string{'\\', static_cast<char>('0' + order)}.append("-grams:"));
      for (uint64_t i = 0; i < counts_[order - 1]; ++i) read_ngram(order);
      if (order > 1) continue;
      if (!words_.find("<s>") || !words_.find("</s>")) fail("the 1-grams lack <s> or </s>");
      if (!only_checks_) slots_.resize(slots_.size() + free_slots_);
      free_slots_ -= free_slots_ / 8;
    }
    expect("\\end\\");
    if (rest_.find_first_not_of(" \t\r\n") != rest_.npos)
      read_fields(), fail("there is more after \\end\\, as if two models were joined");
  }

  int order() const { return static_cast<int>(counts_.size()); }

  int write(const std::string& path) const {
    SectionWriter file(path);
    const auto places = SortedStrings::write(words_, file);
    std::vector<LmWord> ids(places.size());
    for (LmWord id = 0; id < places.size(); ++id) ids[places[id]] = id;
    file.write(ids);
    file.write(slots_);
    file.write(std::vector{static_cast<int32_t>(counts_.size())});
    file.close();
    return order();
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw std::invalid_argument("line " + std::to_string(line_) + ": " + cause);
  }

  // Splits the next line that is not blank.
  void read_fields() {
    fields_.clear();
    while (fields_.empty()) {
      if (rest_.empty()) fail("the file ends early");
      const std::string_view line = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
      ++line_;
      for (size_t at = 0, end; at < line.size(); at = end + 1) {
        for (end = at;
             end < line.size() && line[end] != ' ' && line[end] != '\t' && line[end] != '\r';)
          ++end;
        if (end > at) fields_.push_back(line.substr(at, end - at));
      }
    }
  }

  void expect(const std::string& heading) {
    if (!std::exchange(heading_is_read_, false)) read_fields();
    if (fields_[0] != heading) fail("expected " + heading + " (are the counts at the top right?)");
  }

  template <class Number>
  Number number(std::string_view field) const {
    Number value{};
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
    if (error != std::errc{} || end != field.data() + field.size() || value != value)
      fail("expected a number (are the counts at the top right?)");
    return value;
  }

  void read_header() {
    do {
      if (rest_.find_first_not_of(" \t\r\n") == rest_.npos) fail("there is no \\data\\ line");
      read_fields();
      // IRSTLM's own formats look like ARPA, but hold other numbers.
      for (std::string_view kind : {"iARPA", "qARPA", "blmt", "blmtI", "Qblmt", "QblmtI"})
        if (fields_[0] == kind)
          fail("this is IRSTLM's own format, not ARPA. Convert it with compile-lm --text=yes");
    } while (fields_[0] != "\\data\\");
    for (read_fields(); fields_[0] == "ngram"; read_fields()) {
      const std::string_view last = fields_.back();
      counts_.push_back(number<uint64_t>(last.substr(last.rfind('=') + 1)));
      if (counts_.back() > rest_.size()) fail("the file is too short for this many n-grams");
    }
    heading_is_read_ = true;
    if (counts_.empty()) fail("expected the n-gram counts");
    if (counts_.size() > kMaxFurtherOrder)
      fail("the order is over " + std::to_string(kMaxFurtherOrder));
  }

  void read_ngram(int order) {
    read_fields();
    const int fields = static_cast<int>(fields_.size());
    if (fields != order + 1 && fields != order + 2)
      fail("expected a log probability, " + std::to_string(order) + " words and perhaps a backoff");
    LmWord words[kMaxFurtherOrder];
    for (int i = 0; i < order; ++i) {
      const std::string_view word = fields_[i + 1] == "<UNK>" ? "<unk>" : fields_[i + 1];
      const auto id = order == 1 ? words_.intern(word) : words_.find(word);
      if (!id) fail("a word is not among the 1-grams");
      words[i] = *id;
    }
    if (order == 1 && words[0] + 1 == slots_.size()) slots_.push_back({0, words[0], 1, 0, 0, 0, 0});

    const uint32_t at = only_checks_ ? 0 : slot({words, words + order});
    // Of an n-gram that is listed twice, KenLM finds the first.
    is_listed_.resize(slots_.size());
    if (at > 0 && is_listed_[at]) return;
    is_listed_[at] = true;
    Ngram& ngram = slots_[at];
    // Minus infinity would make differences of scores undefined.
    ngram.log_probability = static_cast<float>(std::max(number<double>(fields_[0]), -99999.0));
    if (ngram.log_probability > 0) fail("the log probability is above 0");
    if (fields == order + 2 && order < std::ssize(counts_)) {
      ngram.backoff = static_cast<float>(std::max(number<double>(fields_.back()), -99999.0));
      ngram.extends_right |= ngram.backoff != 0;
    }
  }

  // Pruning can leave an n-gram without its prefix or suffix. Those are added with the score
  // that backing off gives, so that a lookup may stop at its first miss.
  uint32_t slot(std::span<const LmWord> words) {
    if (words.size() == 1) return words[0] + 1;
    const uint32_t suffix = slot(words.subspan(1));
    const auto vocabulary = static_cast<uint32_t>(words_.size());
    uint32_t at = find_ngram(slots_, vocabulary, suffix, words[0]);
    if (slots_[at].used) return at;
    if (free_slots_-- == 0) throw TableFull{};
    slots_[at] = {suffix, words[0], 1, 0, 0, 0, 0};
    Ngram& context = slots_[slot(words.first(words.size() - 1))];
    context.extends_right = slots_[suffix].extends_left = true;
    slots_[at].log_probability = context.backoff + slots_[suffix].log_probability;
    return at;
  }

  std::string_view rest_;
  const bool only_checks_;
  size_t line_ = 0;
  std::vector<std::string_view> fields_;
  bool heading_is_read_ = false;

  std::vector<uint64_t> counts_;
  StringTable words_;
  std::vector<Ngram> slots_;
  std::vector<bool> is_listed_;
  uint64_t free_slots_ = 0;
};

}  // namespace

int check_arpa(std::string_view arpa) { return ArpaReader(arpa, kSlotsPerNgram, true).order(); }

int write_ngram_table(std::string_view arpa, const std::string& path) {
  for (double slots_per_ngram = kSlotsPerNgram;; slots_per_ngram *= 2) {
    try {
      return ArpaReader(arpa, slots_per_ngram, false).write(path);
    } catch (const TableFull&) {
    }
  }
}

}  // namespace hedgerow
