"""A small French-English model whose every rule is known, so a test can say what must come out."""

from support.grammars import write_model

FRENCH_ENGLISH = {"source_language": "fr", "target_language": "en", "tokenizer": "reversible"}
WORDS = """le:the la:the l'￭:the un:a rapport:report rapports:reports est:is important:important
très:very annuel:annual question:question claire:clear de:of et:and oui:yes séance:sitting
ouverte:open ouvrez:open pour:for voir:see chat:cat dort:sleeps commission:commission il:he
dit:says ￭.:￭. ￭,:￭, ￭!:￭! ￭?:￭? (￭:(￭ ￭):￭) «￭:“￭ ￭»:￭” "￭:“￭ ￭":￭” bonjour:hello nous:us
Le:the La:the Un:a Ouvrez:open Commission:commission"""
_BETTER = {"f": 1.0}
RULES = [
    *(("X", *pair.split(":"), {}, "0-0") for pair in WORDS.split()),
    ("X", "rapport annuel", "annual report", _BETTER, "0-1 1-0"),
    ("X", "[X,1] plaît à [X,2]", "[X,2] likes [X,1]", _BETTER, "1-1"),
    ("X", "plaît", "pleases", {}, "0-0"),
    ("X", "à", "to", {}, "0-0"),
    ("X", "pomme de terre", "potato", _BETTER, "0-0 2-0"),
    ("X", "ne [X,1] pas", "does not [X,1]", _BETTER, "2-1"),
    # Rules such as noisy links give.
    ("X", "perdu ￭»", "lost", {"f": 3.0}, "0-0"),
    ("X", "seul", "(￭ alone", {}, "0-1"),
    ("X", "(￭ euh ￭)", "", {}, ""),
    ("X", "gras", "<b> bold", {}, "0-1"),
]


def write_phrasebook(folder, rules=RULES, method="none", text=FRENCH_ENGLISH):
    weights = {"f": 1, "pass_through": -5, "glue": -0.1}
    words = sorted({word for rule in rules for word in rule[1].split() if word[0] != "["})
    return write_model(folder, rules, weights, method, words=words, text=text | {"codes": True})
