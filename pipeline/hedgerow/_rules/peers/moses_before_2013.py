"""The first form of moses.ini, which has a section for each kind of model and of weight."""

from dataclasses import replace

from hedgerow._io.lines import words
from hedgerow._rules.peers.system import Line

_TABLE_TYPES = {"0": "PhraseDictionaryMemory", "6": "PhraseDictionaryMemory"}
_OLD = ("ttable-file", "ttable-limit", "lmodel-file", "distortion-file")
_SINGLE_WEIGHTS = {"weight-w": "WordPenalty", "weight-u": "UnknownWordPenalty"}


def in_todays_form(lines: list[Line]) -> list[Line]:
    """Each new line has the place of the one that it comes from."""
    old: dict[str, list[Line]] = {}
    kept, name = [], ""
    for line in lines:
        is_title = line.text.startswith("[")
        name = line.text.strip("[]") if is_title else name
        if name in _OLD or (name.startswith("weight-") and name != "weight-file"):
            old.setdefault(name, []).extend([line] * (not is_title))
        else:
            kept.append(line)
    if "ttable-file" not in old:
        return lines
    features, weights = [replace(lines[0], text="[feature]")], [replace(lines[0], text="[weight]")]

    def add(line: Line, feature: str, name: str, section: str, count: int) -> None:
        own, old[section] = old.get(section, [])[:count], old.get(section, [])[count:]
        if len(own) < count:
            raise line.error(f"[{section}] lacks weights for this", "Add them")
        features.append(replace(line, text=f"{feature} name={name}"))
        weights.append(replace(own[0], text=" ".join([f"{name}=", *(each.text for each in own)])))

    limits = [line.text for line in old.pop("ttable-limit", [])]
    for number, line in enumerate(old.pop("ttable-file")):
        if len(fields := words(line.text)) != 5:
            raise line.error("expected a type, two factors, a count and a path", "Correct it")
        kind, limit = (
            _TABLE_TYPES.get(fields[0], "PhraseDictionaryBinary"),
            [*limits[number:], "20"][0],
        )
        feature = f"{kind} input-factor={fields[1]} output-factor={fields[2]} table-limit={limit}"
        count = max(1, line.integer_in(fields[3]))
        add(line, f"{feature} path={fields[4]}", f"TranslationModel{number}", "weight-t", count)
    for number, line in enumerate(old.pop("lmodel-file", [])):
        if len(fields := words(line.text)) < 4:
            raise line.error("expected a type, a factor, an order and a path", "Correct it")
        add(line, f"KENLM factor={fields[1]} path={fields[3]}", f"LM{number}", "weight-l", 1)
    for section, feature in _SINGLE_WEIGHTS.items():
        for line in old.get(section, [])[:1]:
            add(line, feature, f"{feature}0", section, 1)
    # The configs of hierarchical models have a weight of distortion too, which nothing uses.
    is_hierarchical = any(line.text == "[max-chart-span]" for line in kept)
    if (distortion := old.pop("weight-d", [])) and not is_hierarchical:
        old["weight-d"] = distortion
        add(distortion[0], "Distortion", "Distortion0", "weight-d", len(distortion))
    old.pop("distortion-file", None)
    for section, left in old.items():
        if left:
            raise left[0].unsupported(section)
    return [*kept, *features, *weights]
