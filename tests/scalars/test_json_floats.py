"""The shortcut for a JSON number keeps its source text exactly when `parse_float` does."""

import random

from structura._input.source_text import get_source_text, parse_json_float


def test_json_float_keeps_its_digits():
    rng = random.Random(0)
    texts = ["0.0001", "0.00001", "-0.0", "5.0", "1e5", "1E5", "99999999999999.9", "0.10"]
    for _ in range(5000):
        whole = rng.choice([0, rng.randrange(10 ** rng.randrange(1, 18))])
        fraction = "".join(rng.choices("00001234569", k=rng.randrange(1, 18)))
        texts.append(f"{rng.choice(['', '-'])}{whole}.{fraction}")
    assert [str(get_source_text(parse_json_float(text))) for text in texts] == texts
