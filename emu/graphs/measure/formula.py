"""Evaluates formulas such as `2*diameter + log2(n)`, without running them as Python code."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.support.text.suggestions import unknown

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "log2": lambda x: math.log2(max(x, 1)),  # a graph without edges has degree and diameter 0
    "sqrt": math.sqrt,
    "ceil": math.ceil,
    "floor": math.floor,
    "min": min,
    "max": max,
}
_LONGEST = 200
_ROUNDING = 9  # decimals; in floats, 0.1 * 3 * 10 is above 3


@attrs.frozen
class Formula:
    """An arithmetic expression in named quantities, such as n and the diameter."""

    text: str
    _tree: ast.expr = attrs.field(init=False, eq=False, repr=False)

    @_tree.default
    def _parse(self) -> ast.expr:
        if len(self.text) > _LONGEST:
            raise InputError(f"a formula has at most {_LONGEST} characters.")
        try:
            return ast.parse(self.text.strip().replace("^", "**"), mode="eval").body
        except (SyntaxError, ValueError):
            raise self._malformed() from None

    @property
    def names(self) -> set[str]:
        return {part.id for part in ast.walk(self._tree) if isinstance(part, ast.Name)}

    def value(self, values: Mapping[str, Any]) -> float:
        """Evaluate the formula. Raises ArithmeticError or ValueError where it is undefined."""
        try:
            return self._value(self._tree, values)
        except TypeError:  # a function got too many or too few arguments
            raise self._malformed() from None

    def at(self, values: Mapping[str, Any]) -> int:
        """Evaluate the formula and round up. Raises InputError where it is undefined."""
        try:
            return math.ceil(round(self.value(values), _ROUNDING))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{self.explained(values)} has no value: {error}.") from None

    def explained(self, values: Mapping[str, Any]) -> str:
        """Show the formula with the values that it uses, as in `2*n, for n=3`."""
        used = ", ".join(f"{name}={value}" for name, value in values.items() if name in self.names)
        return f"{self.text}, for {used}" if used else self.text

    def _value(self, part: ast.expr, values: Mapping[str, Any]) -> float:
        match part:
            case ast.Constant(int(number) | float(number)):
                return number
            case ast.Name(name):
                if name not in values:
                    raise unknown("name", name, values, f"in the formula {self.text!r}")
                return float(values[name])
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand, values)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self._value(left, values), self._value(right, values))
            case ast.Call(ast.Name(name), arguments, []):
                if name not in _FUNCTIONS:
                    raise unknown("function", name, _FUNCTIONS, f"in the formula {self.text!r}")
                return _FUNCTIONS[name](*(self._value(each, values) for each in arguments))
        raise self._malformed()

    def _malformed(self) -> InputError:
        return InputError(
            f"{self.text!r} is not a formula. Write one such as '2*diameter + log2(n)', "
            f"from numbers, + - * / ^ and {', '.join(_FUNCTIONS)}."
        )
