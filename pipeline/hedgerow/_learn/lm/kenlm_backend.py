"""Answers the decoder's LM queries through the kenlm package, which alone reads KenLM binaries."""

import os
import unicodedata
from typing import TYPE_CHECKING

from hedgerow._io import HedgerowError, InputError, Location

if TYPE_CHECKING:
    import kenlm

# The states in use are Python objects, at about 200 bytes each.
_MAX_STATES = 1_000_000


def open_kenlm(path: Location, name: object) -> "kenlm.Model":
    try:
        import kenlm
    except ImportError as error:
        raise HedgerowError(
            f"opening {name} needs the kenlm package, which cannot be imported: {error}. "
            "Install it with 'pip install kenlm' or, from Python 3.13 on, camel-kenlm."
        ) from None

    config = kenlm.Config()
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    try:
        return kenlm.Model(os.fsencode(path), config)
    except (OSError, UnicodeDecodeError) as error:
        cause = str(error.__cause__ or error).strip().rpartition("\n")[2]
        raise InputError(f"KenLM cannot load {name}: {cause}") from None


class KenlmBackend:
    """Numbers kenlm's words and states for one decoder. Word 0 is unknown; state 0 is empty."""

    sentence_start = 1

    def __init__(self, model: "kenlm.Model") -> None:
        import kenlm

        self._model, self._new_state = model, kenlm.State
        self.order: int = model.order
        self._words = ["<unk>"]
        self._word_ids: dict[str, int] = {}
        self._states = [kenlm.State(), kenlm.State()]
        model.NullContextWrite(self._states[0])
        model.BeginSentenceWrite(self._states[self.sentence_start])
        self._state_ids = {state: number for number, state in enumerate(self._states)}

    def word(self, spelling: str) -> int:
        forms = (unicodedata.normalize(form, spelling) for form in ("NFC", "NFD"))
        if not (spelling := next((s for s in (spelling, *forms) if s in self._model), "")):
            return 0
        if spelling not in self._word_ids:
            self._word_ids[spelling] = len(self._words)
            self._words.append(spelling)
        return self._word_ids[spelling]

    def score(self, context: int, word: int) -> tuple[float, int, int]:
        state = self._new_state()
        answer = self._model.BaseFullScore(self._states[context], self._words[word], state)
        number = self._state_ids.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return answer.log_prob, number, answer.ngram_length

    def forget_if_crowded(self) -> bool:
        """Between sentences only. If it returns true, cached answers are void."""
        if len(self._states) < _MAX_STATES:
            return False
        del self._states[self.sentence_start + 1 :]
        self._state_ids = {state: number for number, state in enumerate(self._states)}
        return True
