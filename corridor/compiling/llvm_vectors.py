"""The machine code for the operations in `vectors`, which says what each does.

This uses Numba's private modules, which change between minor versions. That is why pyproject.toml
has an upper bound on Numba. Run the tests on a newer one before you raise it.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, registry, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model


class _Type(types.Type):
    def __init__(self, entry: Any, width: int) -> None:
        self.entry, self.width, self.is_float = entry, width, isinstance(entry, types.Float)
        super().__init__(f"vector({entry}, {width})")


@register_model(_Type)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Type) -> None:
        entry = manager.lookup(kind.entry).get_value_type()
        super().__init__(manager, kind, ir.VectorType(entry, kind.width))


def _picked(builder: Any, first: Any, second: Any, entries: Sequence[int]) -> Any:
    """Those entries of the two vectors laid end to end."""
    chosen = ir.Constant(ir.VectorType(cgutils.int32_t, len(entries)), list(entries))
    return builder.shuffle_vector(first, second, chosen)


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: _Type) -> Any:
    """A number, or a vector of narrower whole numbers, as a vector of this kind."""
    vector = context.get_value_type(kind)
    if isinstance(given, _Type):
        return value if given == kind else builder.sext(value, vector)
    number = context.cast(builder, value, given, kind.entry)
    one = builder.insert_element(vector(None), number, cgutils.int32_t(0))
    return _picked(builder, one, one, [0] * kind.width)


def _address(context: Any, builder: Any, signature: Any, values: Any, kind: _Type) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    at = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [at]), context.get_value_type(kind).as_pointer())


def _compare(builder: Any, kind: _Type, sign: str, first: Any, second: Any) -> Any:
    return (builder.fcmp_ordered if kind.is_float else builder.icmp_signed)(sign, first, second)


def _load(_: Any, array: Any, at: Any, width: Any) -> Any:
    if not isinstance(width, types.IntegerLiteral):
        return None
    kind = _Type(array.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, kind)
        return builder.load(address, align=1, typ=context.get_value_type(kind))

    return kind(array, at, width), emit


def _store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)

    return (types.none(array, at, vector), emit) if array.dtype == vector.entry else None


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        given = zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
        at = [context.cast(builder, value, kind, types.intp) for value, kind in given]
        entries = context.make_array(array)(context, builder, values[0])
        address = cgutils.get_item_pointer(context, builder, array, entries, at)
        address = builder.bitcast(address, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return types.none(array, index), emit


def _filled(_: Any, like: Any, number: Any) -> Any:
    return like(like, number), lambda context, builder, _, values: _spread(
        context, builder, values[1], number, like
    )


def _chooser(sign: str) -> Callable[..., Any]:
    def choose(_: Any, kind: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            pair = values[0], _spread(context, builder, values[1], other, kind)
            return builder.select(_compare(builder, kind, sign, *pair), *pair)

        return kind(kind, other), emit

    return choose


def _where(_: Any, bits: Any, kind: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        held = builder.trunc(values[0], ir.IntType(kind.width))
        flags = builder.bitcast(held, ir.VectorType(cgutils.bool_t, kind.width))
        return builder.select(flags, *values[1:])

    return kind(bits, kind, kind), emit


def _largest(_: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector, half = values[0], kind.width
        while half := half // 2:
            pair = [_picked(builder, vector, vector, range(at, at + half)) for at in (0, half)]
            vector = builder.select(_compare(builder, kind, ">", *pair), *pair)
        return builder.extract_element(vector, cgutils.int32_t(0))

    return kind.entry(kind), emit


def _entry(_: Any, kind: Any, at: Any) -> Any:
    return kind.entry(kind, at), lambda _, builder, __, values: builder.extract_element(*values)


def _rearranger(entries: Callable[..., Sequence[int]]) -> Callable[..., Any]:
    """`entries` takes the width and a constant. An entry that is not there is zero."""

    def rearrange(_: Any, kind: Any, constant: Any) -> Any:
        if not isinstance(constant, types.IntegerLiteral):
            return None
        wanted = entries(kind.width, constant.literal_value)
        chosen = [at if 0 <= at < kind.width else kind.width for at in wanted]

        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            return _picked(builder, values[0], values[0].type(None), chosen)

        return _Type(kind.entry, len(chosen))(kind, constant), emit

    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(rearrange))


def _first_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, values: builder.cttz(
        values[0], cgutils.false_bit
    )


def _define(operation: Any, name: str) -> None:
    """Give vectors an operator, by LLVM's name for it or by the sign of a comparison."""
    is_comparison = not name.isalpha()

    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            if isinstance(given[0], _Type):
                return (types.uint64 if is_comparison else given[0])(*given)
            return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, other = signature.args
        pair = values[0], _spread(context, builder, values[1], other, kind)
        if is_comparison:
            bits = builder.bitcast(_compare(builder, kind, name, *pair), ir.IntType(kind.width))
            return builder.zext(bits, ir.IntType(64))
        flags = ["contract"] if kind.entry == types.float32 else []
        return getattr(builder, f"f{name}" if kind.is_float else name)(*pair, flags=flags)

    infer_global(operation)(Template)
    for other in (_Type, types.Number):
        lower_builtin(operation, _Type, other)(emit)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), _name)
    _define(getattr(operator, f"i{_name}"), _name)
_define(operator.truediv, "div")
_define(operator.gt, ">")
_define(operator.ge, ">=")

OPERATIONS = {
    "load": intrinsic(prefer_literal=True)(_load),
    "store": intrinsic(_store),
    "prefetch": intrinsic(_prefetch),
    "filled": intrinsic(_filled),
    "larger": intrinsic(_chooser(">")),
    "smaller": intrinsic(_chooser("<")),
    "where": intrinsic(_where),
    "largest": intrinsic(_largest),
    "entry": intrinsic(_entry),
    "shifted": _rearranger(lambda width, by: range(by, by + width)),
    "last": _rearranger(lambda width, count: range(width - count, width)),
    "repeated": _rearranger(lambda width, first: [at % first for at in range(width)]),
    "first_bit": intrinsic(_first_bit),
}


def stand_in_for(plain: Callable[..., Any]) -> None:
    """Where compiled code calls this function of `vectors`, use the operation of its name."""
    typing = registry.cpu_target.typing_context
    typing.refresh()
    infer_global(plain, typing.resolve_value_type(OPERATIONS[plain.__name__]))
