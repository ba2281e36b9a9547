"""Merging of model settings and field overrides, in order of increasing precedence."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import itemgetter
from typing import Any

from attr import evolve, fields_dict, frozen

from ..._errors.formatting import format_type
from ..._introspection import typeinfo
from ..._introspection.fields import Field, Model, SettingsLayer
from ..._introspection.generics import get_annotated_metadata, iterate_type_layers
from ..._introspection.resolve import UnresolvedAnnotation
from ..._introspection.signatures import find_property_field
from ..._options.direction import Direction
from ..._options.options import ModelOptions, Options, UnstructureStrategy, apply_naming
from ..._options.overrides import EMPTY_OVERRIDE, AttributeOverride, merge_overrides
from ..._unset import is_unset_member


@frozen(slots=False, eq=False, repr=False, match_args=False)
class ModelSettings(ModelOptions):
    """The merged settings of a model, for one direction."""

    #: Whether the model is a sequence of its fields instead of a mapping.
    as_list: bool = False
    #: Whether that sequence is unstructured to a tuple.
    as_tuple: bool = False
    #: Builds the unstructured sequence instead of `tuple`.
    container: Callable[[Any], Any] | None = None
    #: The overrides by field name.
    fields: Mapping[str, AttributeOverride] = {}
    #: Whether the fields with `init=False` are converted.
    include_init_false: bool = False
    #: The value of `Options.base_model`.
    base_model: type | None = None
    #: The index in each field's `path` of the key that the handler converts.
    depth: int = 0


_DEFAULT_SETTINGS = vars(ModelSettings())
#: Selects the constructor's arguments from a dict, which may have other keys such as "attrs".
_get_setting_values = itemgetter(*fields_dict(ModelSettings))


def merge_settings(
    model: Model, options: Options, direction: Direction, layers: Iterable[SettingsLayer]
) -> ModelSettings:
    """Merge the settings of `options`, `model` and `layers`. Later ones take precedence."""
    settings = _DEFAULT_SETTINGS | vars(options)
    as_tuple = options.unstruct_strat is UnstructureStrategy.AS_TUPLE and not model.is_dict
    settings.update(as_list=as_tuple, as_tuple=as_tuple or model.is_tuple)
    if not (model.is_dict or model.is_tuple):
        compat_flags = options.compat_flags
        if compat_flags.includes_non_init_fields and (
            as_tuple or compat_flags.unstructures_by_runtime_class
        ):
            settings["include_init_false"] = direction is Direction.UNSTRUCTURE
        # Such a converter does not collect field errors.
        if compat_flags.unstructures_by_runtime_class:
            settings["detailed_validation"] = False
    for layer in filter(None, (model.settings, *layers)):
        fields = settings["fields"]
        merged_overrides = {
            k: merge_overrides(fields.get(k, EMPTY_OVERRIDE), v)
            for k, v in layer.get("fields", {}).items()
        }
        settings.update(layer, fields=fields | merged_overrides)
    return ModelSettings(*_get_setting_values(settings))


def get_field_override(field: Field, settings: ModelSettings) -> AttributeOverride:
    """Return the merged override for `field`.

    In order of increasing precedence, the sources are the field's model library, `type_overrides`,
    the field's annotation, and the overrides by field name.
    """
    override = field.override
    if settings.type_overrides:
        tp, metadata, _ = typeinfo.strip_qualifiers(field.type)
        bare_type = typeinfo.get_type_info(tp).args[0] if metadata else tp
        for key, candidate in settings.type_overrides.items():
            if key in (tp, bare_type):
                override = merge_overrides(override, candidate)
    if type(field.type) is not type:
        declared = find_declared_override(field.type, settings.namespace)
        if declared and settings.base_model:  # pydantic cannot apply the other settings
            declared = AttributeOverride(separator=declared.separator)
        override = merge_overrides(override, declared)
    return merge_overrides(override, settings.fields.get(field.name))


def find_declared_override(
    tp: Any, namespace: Mapping[str, Any] | None
) -> AttributeOverride | None:
    """Return the merged overrides in the `Annotated` metadata of `tp`, following aliases."""
    if typeinfo.is_concrete_type(tp):
        return None
    overrides: list[AttributeOverride] = []
    stack = list(iterate_type_layers(tp, namespace))
    for _, info in stack:
        overrides[:0] = [item for item in info.metadata if isinstance(item, AttributeOverride)]
    innermost, info = stack[-1]
    if isinstance(innermost, UnresolvedAnnotation) and innermost.approximation is not None:
        # Use only `omit=True`, because any other setting may have an unresolved argument.
        approximate = find_declared_override(innermost.approximation, namespace)
        if approximate and approximate.omit:
            overrides.insert(0, AttributeOverride(omit=True))
    member = typeinfo.get_sole_member(innermost, (type(None), *filter(is_unset_member, info.args)))
    if member is not None and (member_override := find_declared_override(member, namespace)):
        # In `Annotated[T, override(...)] | None` the override also applies to the field. Its hooks
        # and separator apply only to `T`, so the handler for `T` applies them.
        overrides.insert(0, _select_field_settings(member_override))
    elif member is None and info.category == typeinfo.UNION:
        _reject_member_overrides(innermost, info.args, namespace)
    return reduce(merge_overrides, overrides) if overrides else None


def _reject_member_overrides(
    union: Any, members: Iterable[Any], namespace: Mapping[str, Any] | None
) -> None:
    """Raise if one of `members` has an override that only a whole field can follow."""
    for member in members:
        metadata = () if type(member) is type else get_annotated_metadata(member, namespace)
        for item in metadata:
            if (
                isinstance(item, AttributeOverride)
                and _select_field_settings(item) != EMPTY_OVERRIDE
            ):
                raise TypeError(
                    f"a member of {format_type(union)} has an override that applies only to a "
                    "field; put Annotated around the whole union"
                )


def _select_field_settings(override: AttributeOverride) -> AttributeOverride:
    """Return `override` without the settings that apply wherever its type is used."""
    return evolve(override, struct_hook=None, unstruct_hook=None, separator=None)


def get_property_fields(tp: Any, model: Model, settings: ModelSettings) -> tuple[Field, ...]:
    """Return a field for each property of `tp` whose override has `only="unstructure"`."""
    names = [name for name, override in settings.fields.items() if override.only == "unstructure"]
    if not names:
        return ()
    field_names = {field.name for field in model.fields}
    properties = (
        find_property_field(tp, n, settings.namespace) for n in names if n not in field_names
    )
    return tuple(filter(None, properties))


def get_field_key(field: Field, override: AttributeOverride, settings: ModelSettings) -> Any:
    """Return the key of `field` in the unstructured data."""
    if override.path:
        return override.path[settings.depth]
    key = field.key if override.rename is None else override.rename
    if key is not None:
        return key
    name = field.alias if settings.use_alias and field.alias else field.name
    return apply_naming(name, settings.naming)


def get_model_overrides(model: Model, settings: ModelSettings) -> dict[str, AttributeOverride]:
    """Return the field overrides of `model`, for the `overrides` attribute of its hook.

    With `settings.use_alias`, a field's alias is reported as a `rename` override.
    """
    overrides = dict(settings.fields)
    for field in model.fields:
        override = get_field_override(field, settings)
        if settings.use_alias and field.alias and field.alias != field.name:
            override = merge_overrides(
                override, AttributeOverride(rename=get_field_key(field, override, settings))
            )
        if override is not EMPTY_OVERRIDE:
            overrides[field.name] = override
    return overrides
