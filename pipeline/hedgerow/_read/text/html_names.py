"""What HTML's elements mean for the text around them."""

from hedgerow._io.lines import words

INLINE = frozenset(
    words(
        "a abbr acronym b bdi bdo big cite data del dfn em font i ins label mark nobr q rb ruby s "
        "small span strike strong sub sup time u"
    )
)
# These stand in a sentence, but their content is not prose.
CODE = frozenset(words("code kbd math rp rt samp svg tt var"))
NOT_PROSE = frozenset(words("iframe listing pre script style textarea xmp"))
VOID = frozenset(words("area base br col embed hr img input link meta param source track wbr"))
BLOCK = frozenset(
    words(
        "address article aside blockquote body button caption center dd details div dl dt "
        "fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr html legend li "
        "main nav ol option p section select summary table tbody td tfoot th thead title tr ul"
    )
)
