"""A language server's completion response, converted with lsprotocol's hooks."""

from .base import Option, Workload, get_peers_except, make_word, make_words


def make_completion(rng, index):
    label, text = make_word(rng), " ".join(make_words(rng, 12))
    span = {"start": {"line": 7, "character": 4}, "end": {"line": 7, "character": 9}}
    ranges = rng.choice([{"range": span}, {"insert": span, "replace": span}])
    return {
        "label": label,
        "kind": rng.randint(1, 25),
        "detail": make_word(rng),
        "documentation": rng.choice([text, {"kind": "markdown", "value": text}]),
        "sortText": f"{index:04}",
        "textEdit": {"newText": label, **ranges},
    }


def make_completion_list(items):
    return {"isIncomplete": False, "items": items}


ALL = (
    Workload(
        "lsprotocol completions",
        "from lsprotocol.types import CompletionList",
        "CompletionList",
        make_completion,
        option=Option.LSPROTOCOL,
        unsupported_by=get_peers_except("cattrs"),
        combine_records=make_completion_list,
    ),
)
