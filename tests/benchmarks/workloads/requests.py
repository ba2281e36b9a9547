"""Request bodies for language model APIs, typed with the TypedDicts of the vendors' SDKs."""

import json

from .base import Option, Workload, get_peers_except, make_word, make_words

_TURN_COUNT = 4


def make_sentence(rng):
    return " ".join(make_words(rng, 25))


def make_tool_names(rng):
    return [make_word(rng) for _ in range(3)]


def make_parameters(rng):
    names = make_words(rng, 4)
    properties = {name: {"type": "string", "description": make_sentence(rng)} for name in names}
    return {"type": "object", "properties": properties, "required": names[:1]}


def make_arguments(rng):
    return {make_word(rng): make_word(rng), make_word(rng): rng.randint(1, 99)}


def make_image_url(rng):
    return f"https://example.com/{make_word(rng)}.png"


def make_chat_request(rng, index):
    names = make_tool_names(rng)
    messages = [{"role": "system", "content": make_sentence(rng)}]
    for turn in range(_TURN_COUNT):
        function = {"name": rng.choice(names), "arguments": json.dumps(make_arguments(rng))}
        question = [
            {"type": "text", "text": make_sentence(rng)},
            {"type": "image_url", "image_url": {"url": make_image_url(rng), "detail": "low"}},
        ]
        call = {"id": f"call_{turn}", "type": "function", "function": function}
        messages += [
            {"role": "user", "content": question if turn % 2 else make_sentence(rng)},
            {"role": "assistant", "content": None, "tool_calls": [call]},
            {"role": "tool", "tool_call_id": call["id"], "content": make_sentence(rng)},
            {"role": "assistant", "content": make_sentence(rng)},
        ]
    functions = [
        {"name": name, "description": make_sentence(rng), "parameters": make_parameters(rng)}
        for name in names
    ]
    tools = [{"type": "function", "function": function} for function in functions]
    body = {"model": "gpt-4o", "messages": messages, "tools": tools, "tool_choice": "auto"}
    return body | {"temperature": 0.5} | _get_stream_option(index)


def make_response_request(rng, index):
    names = make_tool_names(rng)
    items = [{"role": "developer", "content": make_sentence(rng)}]
    for turn in range(_TURN_COUNT):
        question = [
            {"type": "input_text", "text": make_sentence(rng)},
            {"type": "input_image", "image_url": make_image_url(rng), "detail": "low"},
        ]
        call = {"name": rng.choice(names), "arguments": json.dumps(make_arguments(rng))}
        answer = {"type": "output_text", "text": make_sentence(rng), "annotations": []}
        metadata = {"id": f"msg_{turn}", "role": "assistant", "status": "completed"}
        items += [
            {"role": "user", "content": question if turn % 2 else make_sentence(rng)},
            {"type": "function_call", "call_id": f"call_{turn}", **call},
            {
                "type": "function_call_output",
                "call_id": f"call_{turn}",
                "output": make_sentence(rng),
            },
            {"type": "message", **metadata, "content": [answer]},
        ]
    tools = [
        {"type": "function", "name": name, "parameters": make_parameters(rng), "strict": True}
        for name in names
    ]
    body = {"model": "gpt-4o", "input": items, "tools": [*tools, {"type": "web_search"}]}
    return body | {"tool_choice": "auto"} | _get_stream_option(index)


def make_message_request(rng, index):
    names = make_tool_names(rng)
    messages = []
    for turn in range(_TURN_COUNT):
        text = {"type": "text", "text": make_sentence(rng)}
        question = [text, {"type": "image", "source": {"type": "url", "url": make_image_url(rng)}}]
        call = {"id": f"use_{turn}", "name": rng.choice(names), "input": make_arguments(rng)}
        result = {"type": "tool_result", "tool_use_id": call["id"], "content": [text]}
        messages += [
            {"role": "user", "content": question if turn % 2 else make_sentence(rng)},
            {"role": "assistant", "content": [text, {"type": "tool_use", **call}]},
            {"role": "user", "content": [result]},
            {"role": "assistant", "content": [{"type": "text", "text": make_sentence(rng)}]},
        ]
    tools = [
        {"name": name, "description": make_sentence(rng), "input_schema": make_parameters(rng)}
        for name in names
    ]
    system = [{"type": "text", "text": make_sentence(rng), "cache_control": {"type": "ephemeral"}}]
    body = {"model": "claude-sonnet-4-5", "max_tokens": 1024, "system": system}
    return body | {"messages": messages, "tools": tools} | _get_stream_option(index)


def _get_stream_option(index):
    return ({}, {"stream": False}, {"stream": True})[index % 3]


def _make_workload(name, module, target, make):
    return Workload(
        name,
        f"from {module} import {target}",
        target,
        make,
        count=20,
        option=Option.LAZY_ITERABLES,
        unsupported_by=get_peers_except("pydantic"),
        per_call=True,
    )


ALL = (
    _make_workload(
        "OpenAI chat request", "openai.types.chat", "CompletionCreateParams", make_chat_request
    ),
    _make_workload(
        "OpenAI response request",
        "openai.types.responses",
        "ResponseCreateParams",
        make_response_request,
    ),
    _make_workload(
        "Anthropic message request",
        "anthropic.types.beta",
        "MessageCreateParams",
        make_message_request,
    ),
)
