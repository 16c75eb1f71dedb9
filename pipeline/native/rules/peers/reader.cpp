#include "rules/peers/reader.h"

#include <cmath>

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

using Tokens = std::span<const std::string_view>;

[[noreturn]] void fail(std::string_view cause, std::string_view token = {}) {
  std::string message(cause);
  if (!token.empty()) {
    size_t shown = std::min<size_t>(token.size(), 40);
    while (shown < token.size() && (token[shown] & 0xC0) == 0x80) --shown;
    message.append(": '").append(token.substr(0, shown)).append("'");
  }
  throw std::invalid_argument(message);
}

double number(std::string_view token) {
  double value = NAN;
  const char* end = token.data() + token.size();
  const auto read = std::from_chars(token.data() + token.starts_with('+'), end, value);
  if (read.ec == std::errc::result_out_of_range)
    value = token.find("e-") != token.npos || token.find("E-") != token.npos ? 0 : 1e300;
  if (read.ptr != end || !std::isfinite(value)) fail("expected a finite number", token);
  if (std::abs(value) > 1e15) fail("the value is out of range, which ends at 1e15", token);
  return value;
}

// -1 unless the text is all digits.
int index_in(std::string_view text) {
  int value = -1;
  const char* end = text.data() + text.size();
  return std::from_chars(text.data(), end, value).ptr == end ? std::max(value, -1) : -1;
}

bool is_bracketed(std::string_view token) {
  return token.size() > 2 && token.front() == '[' && token.back() == ']';
}

std::string_view inside(std::string_view token) { return token.substr(1, token.size() - 2); }

class Reader {
 public:
  explicit Reader(const ReadOptions& options) : options_(options), peer_(options.peer) {}

  void read(std::string_view line) {
    split(line);
    if (tokens_.empty() && ends_.size() == 1) return;
    if (ends_.size() < 3) fail("a rule needs at least three fields, with ' ||| ' between them");
    source_.clear();
    target_.clear();
    links_.clear();
    gaps_.clear();
    count_ = NAN;
    first_feature_ = rules.feature_values.size();
    peer_ == Peer::kMoses ? read_moses() : read_hiero();
    if (source_.empty()) fail("the source side is empty");
    for (const Gap& gap : gaps_)
      if (gap.in_target < 0) fail("a gap of the source side is missing from the target side");
    if (!options_.rule_feature.empty()) add_feature(named(options_.rule_feature), 1);
    rules.source.add(source_);
    rules.target.add(target_);
    rules.links.add(links_);
    rules.counts.push_back(count_);
    rules.feature_keys.end_row();
  }

  // Of a line that ends with its source side. It is empty if that has no word, or is malformed.
  std::string_view source_of(std::string_view start) {
    split(start);
    source_.clear();
    if (ends_.size() != (peer_ == Peer::kMoses ? 1 : 2)) return {};
    Tokens source = field(ends_.size() - 1);
    if (peer_ == Peer::kMoses && !source.empty() && source.back() == "[X]")
      source = source.first(source.size() - 1);
    bool has_word = false;
    for (std::string_view token : source) {
      if (peer_ == Peer::kMoses ? is_bracketed(token) : !gap_in(token).first.empty()) {
        if (peer_ == Peer::kMoses && !token.starts_with("[X][")) return {};
        source_ += " [X,1]";
      } else if (token == "<s>" || token == "</s>" || token.find("|||") != token.npos) {
        return {};
      } else {
        add_word(source_, token);
        has_word = true;
      }
    }
    return has_word ? std::string_view(source_) : std::string_view();
  }

  ReadRules rules;

 private:
  struct Gap {
    std::string_view label;
    int number;  // As the file has it.
    int in_source, in_target = -1;
  };

  void split(std::string_view line) {
    tokens_.clear();
    ends_.clear();
    for (size_t at = 0, end; at < line.size(); at = end + 1) {
      for (end = at; end < line.size() && line[end] != ' ' && line[end] != '\t';) ++end;
      const std::string_view token = line.substr(at, end - at);
      if (token == "|||") ends_.push_back(tokens_.size());
      else if (end > at) tokens_.push_back(token);
    }
    ends_.push_back(tokens_.size());
  }

  Tokens field(size_t i) const {
    if (i >= ends_.size()) return {};
    return {tokens_.data() + (i ? ends_[i - 1] : 0), tokens_.data() + ends_[i]};
  }

  void add_word(std::string& side, std::string_view token) {
    if (!may_be_special(token)) return append_word(side, token);
    if (token.find("|||") != token.npos) fail("'|||' touches a word", token);
    if (peer_ == Peer::kCdec || (token != "<s>" && token != "</s>"))
      return append_word(side, unescape(peer_, token));
    append_space(side);
    side.append(1, '[').append(token).append(1, ']');
  }

  void add_source_gap(std::string_view label, int number, size_t position) {
    if (gaps_.size() == kMaxRank) fail("the rule has over " + std::to_string(kMaxRank) + " gaps");
    append_gap(source_, label, static_cast<int>(gaps_.size()));
    gaps_.push_back({label, number, static_cast<int>(position)});
  }

  void add_target_gap(Gap& gap, size_t position, std::string_view token) {
    if (gap.in_target >= 0) fail("a gap is twice in the target side", token);
    gap.in_target = static_cast<int>(position);
    append_gap(target_, gap.label, static_cast<int>(&gap - gaps_.data()));
  }

  // Calls visit(source, target) for each link, and keeps those for which it returns true.
  template <class Visit>
  void read_links(Tokens links, size_t sources, size_t targets, Visit&& visit) {
    for (std::string_view link : links)
      for_each_link(link, sources, targets, [&](int source, int target) {
        if (visit(source, target)) append_link(links_, source, target);
      });
  }

  // [X] ||| [X,1] de [X,2] ||| [X,2] of [1] ||| F=0.3 0.5 ||| 1-1
  void read_hiero() {
    if (field(0).size() != 1 || !is_bracketed(field(0)[0]))
      fail("a rule must start with its label in brackets, such as [X]");
    rules.lhs.add(inside(field(0)[0]));
    const Tokens source = field(1), target = field(2);
    for (size_t at = 0; at < source.size(); ++at) {
      const auto [label, number] = gap_in(source[at]);
      if (label.empty()) add_word(source_, source[at]);
      else add_source_gap(label, number < 0 ? static_cast<int>(gaps_.size()) + 1 : number, at);
    }
    for (size_t at = 0; at < target.size(); ++at) {
      auto [label, number] = gap_in(target[at]);
      if (number < 0 && (number = index_in(label)) >= 0) label = {};
      if (number < 0) {
        add_word(target_, target[at]);
        continue;
      }
      auto gap = gaps_.begin() + std::min<size_t>(number - 1, gaps_.size());
      if (gap == gaps_.end() || gap->number != number)
        gap = std::ranges::find(gaps_, number, &Gap::number);
      if (gap == gaps_.end() || !(label.empty() || label == gap->label))
        fail("the source side has no such gap", target[at]);
      add_target_gap(*gap, at, target[at]);
    }
    int place = 0;
    for (std::string_view token : field(3))
      for (size_t end; !token.empty(); token.remove_prefix(std::min(end + 1, token.size())))
        if ((end = std::min(token.find(';'), token.size())) > 0)
          read_hiero_feature(token.substr(0, end), place);
    read_links(field(4), source.size(), target.size(), [](int, int) { return true; });
  }

  // The label and number of `[X,1]` or `[X]`. The label is empty for a word.
  static std::pair<std::string_view, int> gap_in(std::string_view token) {
    if (!is_bracketed(token)) return {{}, -1};
    const std::string_view text = inside(token);
    const size_t comma = text.rfind(',');
    if (text.find_first_of("[]") != text.npos) return {{}, -1};
    if (comma == text.npos) return {text, -1};
    const int number = index_in(text.substr(comma + 1));
    if (number < 0 || comma == 0) return {{}, -1};
    return {text.substr(0, comma), number};
  }

  // cdec numbers an unnamed value by its place among all values, and Joshua among unnamed ones.
  void read_hiero_feature(std::string_view token, int& place) {
    const size_t equals = token.find('=');
    if (equals == token.npos)
      return add_feature(unnamed(place++), peer_ == Peer::kJoshua ? -number(token) : number(token));
    if (equals == 0 || equals + 1 == token.size()) fail("expected name=value", token);
    place += peer_ == Peer::kCdec;
    const double value = number(token.substr(equals + 1));
    if (token.substr(0, equals) == kCountFeature) count_ = value;
    else add_feature(named(token.substr(0, equals)), value);
  }

  // ne [X][X] pas [X] ||| not [X][X] [X] ||| 0.2 0.1 ||| 0-0 1-1 ||| 9 4 2 ||| name 1 ||| {{...}}
  void read_moses() {
    Tokens source = field(0), target = field(1);
    std::string_view lhs = "X";
    if (!source.empty() && is_bracketed(source.back())) {
      if (target.empty() || !is_bracketed(target.back()))
        fail("the target side must end in its label");
      if (source.back() != "[X]")
        fail("source labels other than X need parsed input", source.back());
      lhs = inside(target.back());
      source = source.first(source.size() - 1);
      target = target.first(target.size() - 1);
    }
    rules.lhs.add(lhs);
    for (size_t at = 0; at < source.size(); ++at) {
      if (!is_bracketed(source[at])) add_word(source_, source[at]);
      else if (source[at].starts_with("[X][") && source[at].size() > 5)
        add_source_gap(inside(source[at].substr(3)), 0, at);
      else fail("expected a gap such as [X][X]", source[at]);
    }
    linked_.assign(target.size(), -1);
    read_links(field(3), source.size(), target.size(), [&](int from, int to) {
      if (is_bracketed(source[from]) != is_bracketed(target[to]))
        fail("a link joins a gap and a word");
      linked_[to] = from;
      return !is_bracketed(source[from]);
    });
    for (size_t at = 0; at < target.size(); ++at) {
      if (!is_bracketed(target[at])) add_word(target_, target[at]);
      else if (linked_[at] < 0) fail("a gap has no link to the source side", target[at]);
      else
        add_target_gap(*std::ranges::lower_bound(gaps_, linked_[at], {}, &Gap::in_source), at,
                       target[at]);
    }
    read_moses_features();
    if (field(4).size() >= 3) count_ = number(field(4)[2]);
  }

  void read_moses_features() {
    if (options_.unnamed_values >= 0 && std::ssize(field(2)) != options_.unnamed_values)
      fail("the number of scores differs from the number of weights, " +
           std::to_string(options_.unnamed_values));
    int place = 0;
    for (std::string_view token : field(2)) {
      const double probability = number(token);
      if (probability < 0) fail("a score must be a probability, not its logarithm", token);
      add_feature(unnamed(place++), std::max(std::log(probability), -100.0));
    }
    const Tokens sparse = field(5);
    if (sparse.size() % 2) fail("sparse features must be pairs of name and value");
    for (size_t i = 0; i < sparse.size(); i += 2) {
      const int index = index_in(sparse[i]);
      const bool is_known = index >= 0 && index < std::ssize(options_.names);
      add_feature(is_known ? unnamed(index) : named(options_.prefix + std::string(sparse[i])),
                  number(sparse[i + 1]));
    }
  }

  int32_t named(std::string_view name) {
    return static_cast<int32_t>(rules.feature_names.intern(name));
  }

  int32_t unnamed(size_t place) {
    if (place >= unnamed_.size()) unnamed_.resize(place + 1, -1);
    if (unnamed_[place] < 0)
      unnamed_[place] =
          named(place < options_.names.size() ? options_.names[place]
                                              : options_.prefix + std::to_string(place));
    return unnamed_[place];
  }

  // A feature that a rule lists twice counts twice.
  void add_feature(int32_t key, double value) {
    std::vector<int32_t>& keys = rules.feature_keys.values;
    const size_t at = std::find(keys.begin() + first_feature_, keys.end(), key) - keys.begin();
    if (at == keys.size()) {
      keys.push_back(key);
      rules.feature_values.push_back(0);
    }
    rules.feature_values[at] += static_cast<float>(value);
  }

  const ReadOptions& options_;
  const Peer peer_;
  std::vector<int32_t> unnamed_;

  std::vector<std::string_view> tokens_;
  std::vector<size_t> ends_;  // Of the fields, in tokens_.
  std::vector<Gap> gaps_;
  std::vector<int> linked_;
  std::string source_, target_, links_;
  double count_ = NAN;
  size_t first_feature_ = 0;
};

}  // namespace

ReadRules read_peer_rules(std::string_view text, const ReadOptions& options) {
  Reader reader(options);
  for (size_t number = 0; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    // `#` is also a word, and a rule of Moses' can start with it.
    if (line.starts_with('#') && (options.peer != Peer::kMoses || line.find("|||") == line.npos))
      continue;
    try {
      reader.read(line);
      reader.rules.lines.resize(reader.rules.counts.size(), static_cast<int32_t>(number));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(std::to_string(number) + ": " + error.what());
    }
  }
  return std::move(reader.rules);
}

std::pair<std::vector<char>, size_t> skim_peer_rules(
    std::string_view text, Peer peer, const std::function<bool(std::string_view)>& wanted) {
  constexpr std::string_view kBars = "||| ", kByteOrderMark = "\xEF\xBB\xBF";
  const ReadOptions options{peer, {}, {}, -1, {}};
  Reader reader(options);
  std::vector<char> kept;
  size_t dropped = 0;
  std::string_view start;  // Of the line before, through the bars after its source side.
  for (bool stays = true; !text.empty();) {
    const std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
    text.remove_prefix(line.size());
    if (start.empty() || !line.starts_with(start)) {
      size_t bars = line.find(kBars);
      if (peer != Peer::kMoses && bars != line.npos) bars = line.find(kBars, bars + 3);
      const bool is_rule = bars != line.npos && bars > 0 && line[bars - 1] == ' ' &&
                           !line.starts_with(kByteOrderMark) &&
                           (peer == Peer::kMoses || line[0] == '[');
      start = is_rule ? line.substr(0, bars + kBars.size()) : "";
      const std::string_view source = is_rule ? reader.source_of(line.substr(0, bars)) : "";
      stays = source.empty() || wanted(source);
    }
    if (stays) kept.insert(kept.end(), line.begin(), line.end());
    dropped += !stays;
  }
  return {std::move(kept), dropped};
}

}  // namespace hedgerow
