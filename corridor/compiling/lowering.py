"""Translates a typed function into LLVM's intermediate code ("lowering") in fewer instructions.

Numba keeps every variable in memory, and copies a whole bundle of arrays each time that it reads
one field or one entry. LLVM removes those copies again, but that takes most of its time. This
leaves them out from the start, which is safe because kernels count no references.

This uses Numba's private modules. See `llvm_vectors` before you raise Numba's version.
"""

from collections import defaultdict
from typing import Any

from numba.core import cgutils, ir, lowering, types
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.types.containers import BaseTuple
from numba.cpython import slicing
from numba.np import arrayobj


class LeanLower(lowering.Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        self._values: dict[str, Any] = dict.fromkeys(_assigned_once(self.blocks))

    def _alloca_var(self, name: str, kind: Any) -> None:
        if name not in self._values:
            super()._alloca_var(name, kind)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._values:
            self._values[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """There is no reference to give up."""

    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if not _takes_numbers_or_slices(signature):
            return super().lower_getitem(kind, expr, array, index, signature)
        context, builder, result = self.context, self.builder, signature.return_type
        array_kind, fields, axes, indices = self._indexing(array, index, signature)
        if isinstance(result, types.Array):
            found = _view(context, builder, result, array_kind, fields, axes, indices)
        else:
            found = arrayobj._getitem_array_generic(
                context, builder, result, array_kind, fields, axes, indices
            )
        return context.cast(builder, found, result, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        if not _takes_one_entry(signature):
            super().lower_setitem(array, index, value, signature)
            return
        context, builder, (kind, _, given) = self.context, self.builder, signature.args
        place, _, _ = arrayobj.basic_indexing(
            context,
            builder,
            *self._indexing(array, index, signature),
            boundscheck=context.enable_boundscheck,
        )
        entry = context.cast(builder, self._cast_var(value, given), given, kind.dtype)
        arrayobj.store_item(context, builder, kind, entry, place)

    def _indexing(self, array: Any, index: Any, signature: Any) -> tuple[Any, Any, Any, Any]:
        """The array's type and fields, and the type and value of the index on each axis."""
        kind, index_kind = signature.args[:2]
        model = self.context.data_model_manager[kind]
        fields = _Fields(self.builder, model, self._cast_var(array, kind))
        indices = [self._cast_var(index, index_kind)]
        if isinstance(index_kind, BaseTuple):
            indices = cgutils.unpack_tuple(self.builder, indices[0], len(index_kind))
        return kind, fields, _by_axis(index_kind), indices


class _Fields:
    """An array's fields by name, such as `shape`, read without a copy of the whole."""

    def __init__(self, builder: Any, model: Any, array: Any) -> None:
        self._builder, self._model, self._array = builder, model, array

    def __getattr__(self, name: str) -> Any:
        return self._model.get(self._builder, self._array, name)


def _view(
    context: Any, builder: Any, result: Any, kind: Any, array: _Fields, axes: Any, indices: Any
) -> Any:
    """The part of an array that numbers and slices without a step select, as NumPy has it."""
    sizes = cgutils.unpack_tuple(builder, array.shape, kind.ndim)
    strides = cgutils.unpack_tuple(builder, array.strides, kind.ndim)
    zero = cgutils.intp_t(0)

    def within(bound: Any, size: Any) -> Any:
        bound = slicing.fix_index(builder, bound, size)  # A negative one counts from the end.
        bound = builder.select(builder.icmp_signed("<", bound, zero), zero, bound)
        return builder.select(builder.icmp_signed(">", bound, size), size, bound)

    starts, kept = [zero] * kind.ndim, dict(enumerate(sizes))  # the size of each axis that stays
    for axis, (index_kind, index) in enumerate(zip(axes, indices, strict=True)):
        if index_kind == types.slice2_type:
            start, stop = (within(builder.extract_value(index, end), sizes[axis]) for end in (0, 1))
            is_empty = builder.icmp_signed("<", stop, start)
            starts[axis] = start
            kept[axis] = builder.select(is_empty, zero, builder.sub(stop, start))
        else:
            starts[axis] = arrayobj.fix_integer_index(
                context, builder, index_kind, index, kept.pop(axis)
            )
    count = cgutils.intp_t(1)
    for size in kept.values():
        count = builder.mul(count, size)
    fields = {
        "meminfo": array.meminfo,
        "parent": array.parent,
        "nitems": count,
        "itemsize": array.itemsize,
        "data": cgutils.get_item_pointer2(
            context, builder, array.data, sizes, strides, kind.layout, starts
        ),
        "shape": cgutils.pack_array(builder, list(kept.values())),
        "strides": cgutils.pack_array(builder, [strides[axis] for axis in kept]),
    }
    model, view = context.data_model_manager[result], context.get_constant_undef(result)
    for name, value in fields.items():
        view = model.set(builder, view, value, name)
    return view


def _by_axis(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, BaseTuple) else (index,)


def _takes_numbers_or_slices(signature: Any) -> bool:
    array, index = signature.args[:2]
    return isinstance(array, types.Array) and all(
        isinstance(axis, types.Integer) or axis == types.slice2_type for axis in _by_axis(index)
    )


def _takes_one_entry(signature: Any) -> bool:
    array, axes = signature.args[0], _by_axis(signature.args[1])
    if not isinstance(array, types.Array) or len(axes) != array.ndim:
        return False
    return all(isinstance(axis, types.Integer) for axis in axes)


def _assigned_once(blocks: dict[int, Any]) -> set[str]:
    """The variables with one assignment, which is translated and run before each use of them."""
    assigned_in = defaultdict(list)
    for label, block in blocks.items():
        for statement in block.find_insts(ir.Assign):
            assigned_in[statement.target.name].append(label)
    found = {name for name, labels in assigned_in.items() if len(labels) == 1}
    dominators = compute_cfg_from_blocks(blocks).dominators()
    # These are the variables that a block reads before it assigns them, if it does.
    for label, names in compute_use_defs(blocks).usemap.items():
        for name in names & found:
            (source,) = assigned_in[name]
            if not (source < label and source in dominators.get(label, ())):
                found.remove(name)
    return found
