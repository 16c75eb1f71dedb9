"""Chinese has two forms of its characters, and people's names that look like words."""

from collections.abc import Callable
from functools import cache
from operator import ne

from hedgerow._read.text.scripts import romanized

LANGUAGES = ("cmn", "hak", "lzh", "nan", "wuu", "yue", "zh")
# Common surnames that seldom start any other word. A corpus teaches the rest.
SURNAMES = frozenset(
    "王李张刘陈杨赵吴徐孙朱胡郭郑梁宋唐韩冯邓曹彭肖董袁潘蒋蔡杜魏吕沈卢姜崔谭廖贾韦邹孟秦邱尹薛"
    "張劉陳楊趙吳孫鄭韓馮鄧蕭蔣呂盧譚賈韋鄒"
)
_AS_A_SURNAME = {"曾": "Zeng", "单": "Shan", "單": "Shan", "解": "Xie", "仇": "Qiu"}
_TELLING = "这个们说会国为来时对", "這個們說會國為來時對"


@cache
def _converter(name: str) -> Callable[[str], str]:
    import opencc

    return opencc.OpenCC(name).convert


def simplified(text: str) -> str:
    return _converter("t2s")(text)


def conversion_for(count: Callable[[str], float]) -> str:
    """OpenCC's name for the way to a corpus's form, by its counts of words. It may be empty."""
    plain, full = (sum(count(c) + count(f"我{c}") for c in some) for some in _TELLING)
    if plain == full:
        return ""
    return "tw2s" if plain > full else "s2hk" if count("裏") > count("裡") else "s2tw"


def converted(text: str, conversion: str) -> str:
    """Text that is in the form already stays as it is, whatever OpenCC's tables hold."""
    if not conversion:
        return text
    to_plain = sum(map(ne, text, simplified(text)))
    if conversion == "tw2s" and not to_plain:
        return text
    to_full = sum(map(ne, text, _converter("s2t")(text)))
    is_other = to_plain >= to_full if conversion == "tw2s" else to_full > to_plain
    return _converter(conversion)(text) if is_other else text


def other_forms(word: str) -> tuple[str, ...]:
    return simplified(word), _converter("s2tw")(word)


@cache
def as_surname(character: str) -> str:
    return _AS_A_SURNAME.get(character) or romanized(character)


def romanized_name(name: str) -> str:
    return f"{as_surname(name[0])} {romanized(name[1:])}"
