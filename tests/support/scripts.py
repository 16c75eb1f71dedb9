"""Small model-written corpora in scripts with no spaces, made of every mix of a few phrases."""

import itertools

SUBJECTS = {
    "我们": "We",
    "政府": "The government",
    "他们": "They",
    "中国": "China",
    "老师": "Teachers",
}
VERBS = {"支持": "support", "看到": "see", "访问": "visit", "需要": "need", "了解": "understand"}
OBJECTS = {"这个计划": "this plan", "经济发展": "economic development", "网站": "websites"}
OBJECTS |= {"国家": "countries", "完美的计划": "perfect plans", "黑洞": "holes", "信息": "news"}
CHINESE = [
    *(
        (f"{s}{v}{o}。", f"{SUBJECTS[s]} {VERBS[v]} {OBJECTS[o]}.")
        for s, v, o in itertools.product(SUBJECTS, VERBS, OBJECTS)
    ),
    *(
        (f"{s}说：“{t}{v}。”", f'{SUBJECTS[s]} say: "{SUBJECTS[t]} {VERBS[v]}."')
        for s, t, v in itertools.product(SUBJECTS, SUBJECTS, VERBS)
    ),
    *((f"{s}{v}吗？", f"{SUBJECTS[s]} {VERBS[v]}?") for s in SUBJECTS for v in VERBS),
    *((f"{s}{v}%s。", f"{SUBJECTS[s]} {VERBS[v]} %s.") for s in SUBJECTS for v in VERBS),
    *((f"{s}需要{n}％。", f"{SUBJECTS[s]} need {n}%.") for s in SUBJECTS for n in range(1, 9)),
    *(
        (f"{s}，{t}，{o}。", f"{SUBJECTS[s]}, {SUBJECTS[t].lower()}, {OBJECTS[o]}.")
        for s, t, o in zip(SUBJECTS, reversed(SUBJECTS), OBJECTS, strict=False)
    ),
    ("李华看到张伟明。", "Li Hua see Zhang Weiming."),
]

_THAI = (
    {"ฉัน": "I", "เรา": "We", "คุณ": "You", "พวกเขา": "They", "นักเรียน": "Students"},
    {"ชอบ": "like", "เห็น": "see", "ต้องการ": "want", "ซื้อ": "buy", "ขาย": "sell"},
    {"แมว": "cats", "หนังสือ": "books", "น้ำ": "water", "ข้าว": "rice", "บ้าน": "houses"},
)
THAI = [
    ("".join(words), " ".join(some[w] for some, w in zip(_THAI, words, strict=True)) + ".")
    for words in itertools.product(*_THAI)
]
