"""Compiles a kernel and all that it calls as one program.

Left to itself, Numba optimises each function and makes machine code of it, and does both again in
every caller, for every level of calls. Here a function that only kernels call is translated once
and no more. It is linked into the kernel, and only the whole is optimised.

This uses Numba's private modules. See `llvm_vectors` before you raise Numba's version.
"""

import contextlib
import functools
import gc
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, registry, typed_passes, types
from numba.core.compiler_machinery import register_pass
from numba.core.types import functions
from numba.core.types.misc import VarArg
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from corridor.compiling.lowering import LeanLower

# Numba's steps for what kernels must do without: `with`, closures, arguments that may be None,
# unrolled tuples and arithmetic on whole arrays.
_NEEDLESS_STEPS = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "RewriteSemanticConstants",
    "DeadBranchPrune",
    "RewriteDynamicRaises",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}


class _InnerLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Holds a function as LLVM's intermediate code, until a kernel links it in."""

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_InnerLibrary):
    """Holds a kernel, and makes its machine code."""

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in _callers_first(self):
            module.link_in(library._get_module_for_linking(), preserve=True)
        # What nothing outside can call, LLVM may specialise, and drop once it is inlined.
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = binding.Linkage.internal
        # Kernels have short loops. Unrolling them takes long to compile, and gains nothing.
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        tuning.loop_vectorization = True
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
        self._finalize_final_module()


def _callers_first(kernel: Any) -> list[Any]:
    """The libraries of all that a kernel calls. The linker takes only what is called by then."""
    found: dict[Any, None] = {}

    def visit(caller: Any) -> None:
        for library in caller._linking_libraries:
            if library not in found:
                if isinstance(library, _InnerLibrary):
                    visit(library)
                found[library] = None

    visit(kernel)
    return list(reversed(found))


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "corridor_lean_lowering"
    lowering_class = LeanLower


class _InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_LeanLowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.__name__ not in _NEEDLESS_STEPS
        ]
        return [pipeline]


class KernelCompiler(_InnerCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _call_types_remembered(), _collector_paused():
            return super().compile_extra(function)


@contextlib.contextmanager
def _call_types_remembered() -> Iterator[None]:
    """Work out the type of an operation, such as indexing with a number, once for a kernel.

    Numba would search all its definitions of the operation at each use, in each round of typing.
    """
    operations: Any = functions.BaseFunction
    original, known = operations.get_call_type, dict[object, Any]()

    def get_call_type(operation: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = operation, tuple(arguments), tuple(dict(keywords).items())
        if key not in known:
            known[key] = original(operation, context, arguments, keywords)
        return known[key]

    operations.get_call_type = get_call_type  # Numba compiles one thing at a time, in any thread.
    try:
        yield
    finally:
        operations.get_call_type = original


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, which Python would search for garbage many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def allow_in_kernels(
    function: Callable[..., Any], options: dict[str, object], *, always_inline: bool
) -> None:
    """Let compiled code call a function. In Python it stays the plain function."""
    parameters = inspect.signature(function)

    @functools.cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        target, flags = registry.cpu_target, compiler.Flags()
        target.options.parse_as_flags(flags, options)
        flags.no_compile = flags.no_cpython_wrapper = True
        flags.forceinline = always_inline
        library = _InnerLibrary(target.target_context.codegen(), function.__qualname__)
        return compiler.compile_extra(
            target.typing_context,
            target.target_context,
            function,
            arguments,
            return_type=None,
            flags=flags,
            locals={},
            library=library,
            pipeline_class=_InnerCompiler,
        )

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            in_order = parameters.bind(*arguments, **keywords).args
            return translated(in_order).signature.replace(pysig=parameters)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(tuple(signature.args))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, VarArg(types.Any))(call)
