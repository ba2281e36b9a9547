"""Handlers that delegate each value to one member of a union.

`docs/reference/unions.md` specifies which member is selected. `optional`, `tagged`, `passthrough`
and `subclasses` implement `T | None` and the strategies, and `grouping` applies those to parts of a
union. The rest of this docstring describes untagged unions.

Best-match resolution (`resolution/`) is the general algorithm, and defines the result:

1. `filtering` eliminates the members that the input's tags and keys exclude, and `claims` those
   that its nested values exclude.
2. `input_score` predicts for each remaining member whether it would coerce a value or drop a key.
   The members are ranked by this score, and not by declaration order, because lax handlers accept
   many inputs that belong to another member.
3. `best_match` runs the members in rank order, since a constraint or user code can still reject the
   input. It stops after the first success and the members that tie with it.
4. `ties` selects among several successes, and `errors` builds the error if there is none.

Scoring traverses the whole input in Python once per member, which costs much more than running a
compiled handler. So `untagged_structure` uses three mechanisms, the cheapest first. Each of the
first two (`optimization/`) returns what best-match resolution would, or falls through.

- Static dispatch selects a member by the input's class and, for a dict, by a `decision_tree` over
  its tag and keys. Only that member runs, and the tests can be compiled. This handles most inputs,
  but not members that differ only in the types of their values.
- `speculation` handles those by running the members instead of scoring them. `candidate_sets`
  computes the viable members once per input shape (`shape_cache`). Their `exact` handlers abort at
  the first coercion or dropped key, and `dominance` predicts from the types which exact match wins.
- Best-match resolution handles the rest, such as inexact matches whose results differ.

Every member that is scored or run visits the unions nested in the input again, so a recursive union
would take time exponential in the input's depth. `UnionMemo` prevents that: it stores each outcome
of best-match resolution until the outermost union returns. Its key is the value's content rather
than its identity, because a hook may copy its input. It also buffers iterators, so that every
member receives the same items. Speculation is not memoized, so its nesting depth is limited.

Unstructuring (`base`, `untagged_unstructure`) selects a member by the value's class. If several
members remain, it uses best-match resolution with `value_score` in place of steps 1 and 2, and a
tie is an error unless the results are equal.
"""
