// Feeds mutated text to the native parsers, and what they accept to the code that relies on them.
// Build it with sanitizers. Usage: fuzz SEED ROUNDS SCRATCH_FILE
#include <fstream>
#include <functional>
#include <iostream>
#include <iterator>

#include "base/random.h"
#include "rules/index/messages.h"
#include "rules/index/shard_builder.h"
#include "learn/lm/ngram_table.h"
#include "rules/peers/reader.h"
#include "rules/peers/writer.h"
#include "read/trees/tree_binarization.h"

using namespace hedgerow;

namespace {

const char* const kPieces[] = {
    " ",          "\n",  "\t",  "|||",  " ||| ", "[", "]", ",",   "[X,1]", "[X,0]", "[X][X]",
    "[2]",        "[]",  "\\",  "-",    "=",     ";", "0", "1",   "2",     "-1",    "1e99",
    "4294967296", "nan", "<s>", "\xC3", "&",     "(", ")", "0-0", "ngram", "[...]"};

std::string mutated(std::string text, Random& random) {
  for (int edits = random.below(4); edits > 0 && !text.empty(); --edits) {
    const size_t at = random.below(text.size()), length = random.below(6);
    const auto kind = random.below(8);
    if (kind == 0) text.resize(at);
    else if (kind == 1) text.insert(at, text.substr(random.below(text.size()), 4 * length));
    else if (kind == 2) text.erase(at, length);
    else text.replace(at, length / 2, kPieces[random.below(std::size(kPieces))]);
  }
  return text;
}

Strings view(const StringsBuilder& built) {
  return {{built.offsets.data(), built.values.data(), built.size()}};
}

void peer_rules(std::string_view text, Peer peer) {
  const ReadRules rules = read_peer_rules(text, {peer, "f", {}, -1, ""});
  const Lists<int32_t> keys{rules.feature_keys.offsets.data(), rules.feature_keys.values.data(),
                            rules.lhs.size()};
  const std::vector<FeatureSlot> slots(rules.feature_names.size(), {-1, "f"});
  write_peer_rules({view(rules.lhs), view(rules.source), view(rules.target), view(rules.links),
                    rules.counts, keys, rules.feature_values},
                   {peer, slots, 0, false});
}

void stored_rule(std::string_view text) {
  StringsBuilder columns[6];
  for (StringsBuilder& column : columns) {
    column.add(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.size(), column.values.size() + 1));
  }
  const int32_t offsets[] = {0, 0}, span = columns[3].values.empty() ? 0 : kOnTrees;
  const uint8_t is_virtual = 0;
  const GrammarBatch batch{view(columns[0]),
                           view(columns[1]),
                           view(columns[2]),
                           view(columns[3]),
                           view(columns[4]),
                           view(columns[1]),
                           view(columns[5]),
                           {&is_virtual, 1},
                           {&span, 1},
                           {},
                           {offsets, nullptr, 1},
                           {}};
  ShardBuilder builder;
  builder.add(make_messages(batch, 1, 0)[0]);
  builder.finish();
}

void arpa(std::string_view text, const std::string& path) {
  write_ngram_table(text, path);
  std::ifstream file(path, std::ios::binary);
  const std::vector<char> bytes(std::istreambuf_iterator<char>(file), {});
  const NgramTable table{SectionReader(bytes)};
  LmContext context = table.sentence_start();
  for (const char* word : {"a", "a", "b", "c", "</s>"})
    context = table.score(context, table.word(word)).next;
}

}  // namespace

int main(int, char** arguments) {
  const std::string path = arguments[3];
  const std::string hiero =
      "[X] ||| [X,1] de &amp; [Y,2] ||| [2] -lsb- [X,1] ||| F=0.3 -1;G=2 ||| 1-1\n[S] ||| <s> ||| "
      "||| 0\n";
  const std::tuple<const char*, std::string, std::function<void(std::string_view)>> targets[] = {
      {"cdec", hiero, [](auto text) { peer_rules(text, Peer::kCdec); }},
      {"joshua", hiero, [](auto text) { peer_rules(text, Peer::kJoshua); }},
      {"moses",
       "ne [X][X] &#91; [X] ||| not [X][X] [X] ||| 0.2 0.1 ||| 0-0 1-1 ||| 9 4 2 ||| s 1\n",
       [](auto text) { peer_rules(text, Peer::kMoses); }},
      {"stored rule",
       "X\n\\[ [X,1] [Y,2]\n[Y,2] b [X,1]\n(X (A \\[ ) [X,1] [Y,2] )\n(X [Y,2] (B b ) [X,1] )",
       stored_rule},
      {"arpa",
       "\\data\\\nngram 1=4\nngram 2=2\nngram 3=1\n\n\\1-grams:\n-1 <s> -1\n-1 </s>\n-2 a -1\n-2 "
       "b\n"
       "\\2-grams:\n-1 <s> a -1\n-1 a b\n\\3-grams:\n-1 a a b\n\\end\\\n",
       [&](auto text) { arpa(text, path); }},
      {"forest",
       "A 0 1 0 1 0 0 B 1 2 1 1 0 0 C 2 3 2 1 0 0 D 0 2 1 1 0 2 0 1 S 0 3 1 2 0 3 0 1 2 -1 2 3 2",
       [](auto text) {
         for (auto method : {TreeBinarization::kHeadOut, TreeBinarization::kCyk})
           binarize(SyntaxForest::read(text, 3), {method, 2});
       }},
  };
  for (const auto& [name, sample, parse] : targets) {
    int accepted = 0, refused = 0;
    for (int round = 0; round < std::stoi(arguments[2]); ++round) {
      Random random(std::stoull(arguments[1]), round, 0);
      const std::string text = mutated(sample, random);
      // With no terminator and no spare room, the sanitizer sees any read past the end.
      const std::vector<char> exact(text.begin(), text.end());
      try {
        parse({exact.data(), exact.size()});
        ++accepted;
      } catch (const std::invalid_argument&) {
        ++refused;
      }
    }
    std::cout << name << ": " << accepted << " accepted, " << refused << " refused" << std::endl;
  }
}
