"""Joins the links of the two directions."""

Link = tuple[int, int]

_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def symmetrize(forward: set[Link], backward: set[Link], method: str) -> set[Link]:
    """Combines the two directions' links by one of the heuristics of Koehn et al. 2003."""
    either, links = forward | backward, forward & backward
    if not method.startswith("grow"):
        return either if method == "union" else links
    sources, targets = {i for i, _ in links}, {j for _, j in links}

    def add(i: int, j: int, free_ends: int) -> bool:
        if is_new := (i not in sources) + (j not in targets) >= free_ends:
            links.add((i, j))
            sources.add(i)
            targets.add(j)
        return is_new

    grown = True
    while grown:
        grown = False
        for i, j in sorted(either - links):
            if any((i + di, j + dj) in links for di, dj in _NEIGHBOURS):
                grown |= add(i, j, 1)
    for link in [*sorted(forward), *sorted(backward)] if "final" in method else ():
        add(*link, 2 if method.endswith("and") else 1)
    return links


def joined_links(forward: str, backward: str, method: str) -> str:
    """Symmetrizes two lines of links. In `backward`, each link has its target position first."""

    def read(text: str) -> list[Link]:
        return [(int(i), int(j)) for i, j in (link.split("-") for link in text.split())]

    links = symmetrize(set(read(forward)), {(i, j) for j, i in read(backward)}, method)
    return " ".join(f"{i}-{j}" for i, j in sorted(links))
