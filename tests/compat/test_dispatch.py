"""The dispatcher classes of `structura.compat.dispatch`."""

from structura.compat.dispatch import FunctionDispatch, MultiStrategyDispatch


def test_function_dispatch_prefers_latest_matching_predicate():
    dispatcher = FunctionDispatch("converter")
    dispatcher.register(lambda tp: tp in (int, str), "older")
    dispatcher.register(lambda tp: tp is str, lambda tp: [tp], True)
    dispatcher.register(lambda tp: tp is bytes, lambda *args: args, True, True)
    dispatcher.register(lambda tp: tp.missing, "raises")
    actual = [dispatcher.dispatch(tp) for tp in (int, str, bytes, list)]
    assert actual == ["older", [str], (bytes, "converter"), None]


def test_multi_strategy_dispatch_tries_class_then_type_then_predicate():
    dispatcher = MultiStrategyDispatch(lambda tp: "fallback", "converter")
    assert dispatcher.dispatch(bool) == "fallback"
    dispatcher.register_cls_list([(int, "class")])
    dispatcher.register_func_list([(lambda tp: tp is not str, "predicate")])
    dispatcher.register_func_list([(lambda tp: tp is set, lambda _, given: given, "extended")])
    dispatcher.register_cls_list([(list[int], "exact"), (bool, "exact")], direct=True)
    actual = [dispatcher.dispatch(tp) for tp in (bool, list[int], float, set, str)]
    assert actual == ["class", "exact", "predicate", "converter", "fallback"]

    other = MultiStrategyDispatch(lambda tp: "its own", "another")
    dispatcher.copy_to(other, skip=1)
    assert [other.dispatch(tp) for tp in (bool, set, float)] == ["class", "another", "its own"]
    assert other.get_num_fns() == 1
