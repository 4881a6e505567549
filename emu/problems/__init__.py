"""Problems define what a right answer is. Only this package judges with the whole graph."""

from emu.problems.base import Answer, Part, Problem, Verdict
from emu.problems.lookup import find_problem, known_problems

__all__ = ["Answer", "Part", "Problem", "Verdict", "find_problem", "known_problems"]
