"""HTML, Markdown and subtitles. The documents are model-written."""

import random
import re

import lxml.html
import pytest
from markdown_it import MarkdownIt

from hedgerow import InputError
from support.documents import HOSTILE, segments, translated

# Each block, and what it is once its prose is in capitals.
HTML = {
    "<p class=a>un <b>chat</b>\n  dort</p>": "<p class=a>UN <b>CHAT</b> DORT</p>",
    "<ul><li>un<li translate=no>chat<li>dort</ul>": "<ul><li>UN<li translate=no>chat<li>DORT</ul>",
    "<h1>\n  &eacute;té &amp; a < b&nbsp;c\n</h1>": "<h1>\n  ÉTÉ &amp; A &lt; B&nbsp;C\n</h1>",
    "<p>un <code>x <i>y</i></code><BR>z<!-- c --></p>": (
        "<p>UN <code>x <i>y</i></code><BR>Z<!-- c --></p>"
    ),
    "<script>if (a<b) c('<p>d')</script>": None,
    "<pre>\n a\n</pre><style>p{}</style><textarea>a</textarea>": None,
    "<p>a <img src=x alt='un \"b\"' title=c> d</p>": (
        '<p>A <img src=x alt=\'UN "B"\' title="C"> D</p>'
    ),
    '<meta name="description" content="un">': '<meta name="description" content="UN">',
    "<div>a {{ b > c }} <?php d ?> <span class='notranslate'>e</span></div>": (
        "<div>A {{ b > c }} <?php d ?> <span class='notranslate'>e</span></div>"
    ),
    "<p><b>a <i>b</b> c</i></p>": "<p><b>A <i>B</b> C</i></p>",
}
MARKDOWN = {
    "# un *chat* {#id}": "# UN *CHAT* {#id}",
    "## un ##": "## UN ##",
    "un\nchat\n===": "UN CHAT\n===",
    "un `x  y` **chat\ndort** <http://a.b>": "UN `x  y` **CHAT DORT** <http://a.b>",
    '> - [ ] un [chat](a_b "t")  \n>   dort': '> - [ ] UN [CHAT](a_b "t")  \n>   DORT',
    "1. un\n\n   chat\n2.\tdort": "1. UN\n\n   CHAT\n2.\tDORT",
    "```sh\nls | un\n```": None,
    "---\n\n    code": None,
    "| un | a \\| b |\n|:--|--:|\n| `c` un | un |": "| UN | A \\| B |\n|:--|--:|\n| `c` UN | UN |",
    "![un *chat*](a.png) [ref] \\*a\\* <kbd>x</kbd>\n\n[ref]: http://a": (
        "![UN *CHAT*](a.png) [REF][ref] \\*A\\* <kbd>x</kbd>\n\n[ref]: http://a"
    ),
    "<div align=center>\nun <b>chat</b>\n</div>": "<div align=center>\nUN <b>CHAT</b>\n</div>",
    "> [!NOTE]\n> un\n\n:::tip\nchat\n:::": "> [!NOTE]\n> UN\n\n:::tip\nCHAT\n:::",
    "$$\nx + y\n$$": None,
}
SRT = {
    "1\n00:00:04,100 --> 00:00:06,900 X1:1\n{\\an8}<i>un chat</i>": (
        "1\n00:00:04,100 --> 00:00:06,900 X1:1\n{\\an8}<i>UN CHAT</i>"
    ),
    "2\n00:00:07,000 --> 00:00:09,500\nun chat\nqui dort": (
        "2\n00:00:07,000 --> 00:00:09,500\nUN CHAT\nQUI DORT"
    ),
    "3\n0:00:07.0 --> 0:00:09.5\n- oui\n- 12": "3\n0:00:07.0 --> 0:00:09.5\n- OUI\n- 12",
    "4\n00:00:07,000 --> 00:00:09,500": None,
}
VTT = {
    "NOTE un\nchat": None,
    "STYLE\n::cue { color: red }": None,
    "un\n00:04.100 --> 00:06.900 line:0\n<v Jo>un &amp; <00:05.000><c.a>chat</c>": (
        "un\n00:04.100 --> 00:06.900 line:0\n<v Jo>UN &amp; <00:05.000><c.a>CHAT</c>"
    ),
}
KINDS = {
    "html": ("<!DOCTYPE html>\n", HTML),
    "markdown": ("---\ntitle: un\n---\n", MARKDOWN),
    "srt": ("", SRT),
    "vtt": ("WEBVTT un\n\n", VTT),
}


@pytest.mark.parametrize("kind", KINDS)
def test_only_prose_changes_and_nothing_if_the_translator_returns_its_input(kind):
    rng, (start, blocks) = random.Random(1), KINDS[kind]
    for _ in range(60):
        chosen, end = rng.sample(list(blocks), rng.randint(1, 3)), rng.choice(["\n", "\r\n"])
        encoding, last = (
            rng.choice(["utf-8", "utf-8-sig", "utf-16"]),
            rng.choice(["", "\n", "\n\n"]),
        )
        given, expected = (
            (start + "\n\n".join(parts) + last).replace("\n", end).encode(encoding)
            for parts in (chosen, [blocks[block] or block for block in chosen])
        )
        assert translated(kind, given) == given
        assert translated(kind, given, str.upper).decode(encoding) == expected.decode(encoding)


def test_a_wrapped_paragraph_or_cue_is_one_text():
    assert segments("markdown", "> un *chat\n> dort* `a`\n") == ["un [OPEN]chat dort[CLOSE] [WORD]"]
    assert segments("srt", "\n\n".join(list(SRT)[1:3])) == ["un chat qui dort", "- oui", "- 12"]
    menu = "<p><a>un</a> | <a>chat</a></p>"
    assert segments("html", menu) == ["[BOUNDARY]un[BOUNDARY] | [BOUNDARY]chat[BOUNDARY]"]


@pytest.mark.parametrize(
    "text", [HOSTILE, "# a", "1. a", "- a", "> a", "---", "a #", "<div>", "[a]: b", "```", "a!"]
)
def test_a_translation_stays_text_in_html_and_markdown(text):
    page = lxml.html.fromstring(translated("html", "<div title='a'><p>a</p></div>", lambda _: text))
    assert (page.get("title"), [(p.tag, p.text, len(p)) for p in page]) == (text, [("p", text, 0)])
    markdown, source = (
        MarkdownIt().enable("table"),
        "# x\n\nx\n\n- x\n\n|x|\n|-|\n\nx[x](y)x**x**x\n",
    )
    before, after = (
        lxml.html.fromstring(markdown.render(each))
        for each in (source, translated("markdown", source, lambda _: text))
    )
    assert [element.tag for element in after.iter()] == [element.tag for element in before.iter()]
    assert after.text_content() == before.text_content().replace("x", text)


@pytest.mark.parametrize("kind", ["srt", "vtt"])
def test_a_translation_cannot_become_a_cue_or_a_tag(kind):
    source = "WEBVTT\n\n" * (kind == "vtt") + "1\n00:00:01.000 --> 00:00:02.000\na\nb\n"
    result = translated(kind, source, lambda _: f"a\n\n2\n00:00:03.000 --> 00:00:04.000\n{HOSTILE}")
    assert len(result.split("\n")) == len(source.split("\n"))
    assert re.findall(r"-->|<b>|\{\\" if kind == "srt" else "-->|<", result) == ["-->"]


def test_a_page_keeps_its_encoding_and_names_its_new_language():
    page = '<html lang="fr-FR"><meta charset=iso-8859-1><p>é</p>'.encode("cp1252")
    result = translated("html", page, lambda t: f"{t}ő", languages={"source": "fr", "target": "hu"})
    assert result == b'<html lang="hu"><meta charset=iso-8859-1><p>\xe9&#337;</p>'


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("html", "<p>a</p>\n<!-- b", "line 2: a tag, comment or script"),
        ("html", "<div>" * 100_000, "nested over 500 deep"),
        ("markdown", ">" * 100_000, "nested over 100 deep"),
        ("markdown", b"a\n\xff", "line 2: byte 0xFF"),
        ("markdown", bytes(17 << 20), "over 16 MiB"),
        ("srt", "1\n00:00:04 to 00:00:06\na\n", "line 1: '1' is not followed by the times"),
        ("srt", f"{next(iter(SRT))}\n\n2\n00:0x --> 00:00\na\n", "line 5"),
        ("vtt", next(iter(SRT)), "does not start with WEBVTT"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_a_bad_document_is_refused_with_the_cause(kind, text, message):
    with pytest.raises(InputError, match=message):
        translated(kind, text)
