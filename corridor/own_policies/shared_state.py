"""Finds state that the instances of a user's class share, by reading the class's source.

Such state lets a hub read the future, since one process runs an upstream hub's whole day before the
next hub's. Only the plain ways to change it are found: an assignment, or a method such as `append`.
"""

import ast
import inspect
import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType

from corridor.own_policies.user_code import is_installed

_CHANGING_METHODS = frozenset(
    {"add", "append", "appendleft", "clear", "extend", "insert", "setdefault", "update"}
    | {"discard", "pop", "popleft", "remove"}
)

_Source = tuple[FunctionType, ast.AST]


def shared_state(policy: type) -> list[str]:
    """The names of the global variables and class attributes that its code changes and reads.

    One that is only written to, such as a log, cannot change a decision.
    """
    sources = _sources(policy)
    nodes = [node for _, tree in sources for node in ast.walk(tree)]
    of_instance = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and _is_self(node)
    }
    of_class = {name for name in dir(policy) if name not in of_instance}
    uses, writes, changed = Counter[str](), Counter[str](), set[str]()
    for function, tree in sources:
        for node in ast.walk(tree):
            uses[_shared_name(node, function, policy, of_class)] += 1
        for target, is_read_too in _changes(tree):
            names = (_shared_name(part, function, policy, of_class) for part in _parts(target))
            if name := next(filter(None, names), ""):
                changed.add(name)
                if not is_read_too:
                    writes[name] += 1
    return sorted(name for name in changed if uses[name] > writes[name])


def _sources(policy: type) -> list[_Source]:
    """The class's methods, and the functions of their files that they name, directly or not."""
    pending = [value for base in policy.__mro__ for value in vars(base).values()]
    found: dict[FunctionType, ast.AST] = {}
    while pending:
        function = pending.pop()
        if isinstance(function, staticmethod | classmethod):
            function = function.__func__
        if not isinstance(function, FunctionType) or function in found:
            continue
        if is_installed(function.__code__.co_filename):
            continue
        with suppress(OSError, SyntaxError):  # There is no source, or it is part of a line.
            found[function] = ast.parse(textwrap.dedent(inspect.getsource(function)))
            pending += [function.__globals__.get(name) for name in function.__code__.co_names]
    return list(found.items())


def _changes(tree: ast.AST) -> Iterator[tuple[ast.expr, bool]]:
    """Each expression that is changed, and whether the change also gives a value that is used."""
    statements = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    called = {node.func: node for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        if not isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
            continue
        if not isinstance(node.ctx, ast.Load):
            yield node, False
        elif isinstance(node, ast.Attribute) and node.attr in _CHANGING_METHODS and node in called:
            yield node.value, called[node] not in statements


def _parts(node: ast.expr) -> Iterator[ast.expr]:
    """For a.b[c], that is a.b[c], then a.b, then a."""
    yield node
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
        yield node


def _shared_name(node: ast.AST, function: FunctionType, policy: type, of_class: set[str]) -> str:
    """The name of the global variable or class attribute that the node stands for, or else ""."""
    if isinstance(node, ast.Attribute):
        the_class = ("cls", "type(self)", "self.__class__", policy.__name__)
        if ast.unparse(node.value) in the_class or (_is_self(node) and node.attr in of_class):
            return f"{policy.__name__}.{node.attr}"
    code = function.__code__
    if not isinstance(node, ast.Name) or node.id in (*code.co_varnames, *code.co_cellvars):
        return ""
    is_outside = node.id in function.__globals__ or node.id in code.co_freevars
    is_module = isinstance(function.__globals__.get(node.id), ModuleType)  # as in np.append
    return node.id if is_outside and not is_module else ""


def _is_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"
