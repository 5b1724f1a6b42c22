"""Runs plain Python on z3's real numbers, along every path, and proves what it claims there.

A theorem is a generator. It makes its variables with `between`, calls the code, and yields
conditions. Each is proved from the path so far, and may then be used for the next.
"""

import math
import operator

import z3

# In z3's own steps, so that a slow computer proves the same.
EFFORTS = (30_000, 400_000, 5_000_000)


class Refuted(AssertionError):
    """z3 has found values for which a claim is false."""


class Undecided(AssertionError):
    pass


class Path:
    current = None

    def __init__(self, choices):
        self.choices, self.taken = choices, 0
        self.facts, self.others = [], []
        self.known, self.quotients = {}, {}

    def branch(self, condition):
        """Takes one side, and notes the other for a later run, unless it is impossible."""
        simple = z3.simplify(condition)
        if z3.is_true(simple) or z3.is_false(simple):
            return z3.is_true(simple)
        if (key := simple.sexpr()) in self.known:
            return self.known[key]
        if self.taken == len(self.choices):
            sides = [x for x in (True, False) if self._possible(condition == x)] or [True]
            self.others += [[*self.choices, side] for side in sides[1:]]
            self.choices = [*self.choices, sides[0]]
        side = self.known[key] = self.choices[self.taken]
        self.taken += 1
        self.facts.append(condition if side else z3.Not(condition))
        return side

    def _possible(self, condition):
        return _solve([*self.facts, condition], EFFORTS[:1])[0] != z3.unsat

    def prove(self, claim):
        answer, model = _solve([*self.facts, z3.Not(claim)], EFFORTS)
        if answer == z3.sat:
            raise Refuted(f"{claim} is false for {model}")
        if answer != z3.unsat:
            raise Undecided(f"{claim} given {self.facts}")

    def divide(self, top, bottom):
        """A new variable keeps the formulas polynomial."""
        key = top.sexpr(), bottom.sexpr()
        if key not in self.quotients:
            self.prove(bottom != 0)
            if top.eq(z3.RealVal(0)):
                return top
            self.quotients[key] = quotient = z3.Real(f"quotient{len(self.quotients)}")
            self.facts.append(quotient * bottom == top)
        return self.quotients[key]


def _solve(facts, efforts):
    """z3's two methods for polynomials are quick on different problems."""
    for effort in efforts:
        for solver in (z3.Tactic("qfnra-nlsat").solver(), z3.SimpleSolver()):
            solver.set(rlimit=effort)
            solver.add(facts)
            if (answer := solver.check()) != z3.unknown:
                return answer, solver.model() if answer == z3.sat else None
    return z3.unknown, None


class Condition:
    def __init__(self, term):
        self.term = z3.BoolVal(term) if isinstance(term, bool) else term

    def __bool__(self):
        return Path.current.branch(self.term)

    def __invert__(self):
        return Condition(z3.Not(self.term))

    def __and__(self, other):
        return Condition(z3.And(self.term, _condition(other)))

    __rand__ = __and__


def _term(value):
    return value.term if isinstance(value, Real) else z3.RealVal(repr(value))


def _arithmetic(operate):
    def forward(a, b):
        return Real(operate(_term(a), _term(b)))

    return forward, lambda a, b: forward(b, a)


def _comparison(compare):
    def method(a, b):
        if b is None:
            return NotImplemented
        infinite = isinstance(b, float) and math.isinf(b)
        return Condition(compare(0, b) if infinite else compare(a.term, _term(b)))

    return method


def _divide(top, bottom):
    constant = z3.is_rational_value(bottom) and bottom.as_fraction() != 0
    return top / bottom if constant else Path.current.divide(top, bottom)


class Real:
    def __init__(self, term):
        self.term = term

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(_divide)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __neg__(self):
        return Real(-self.term)

    def __pow__(self, power):
        return math.prod([self] * power)

    def __bool__(self):
        return bool(self != 0)

    def __float__(self):
        """Only of a term that is a constant, as x - x is."""
        return float(z3.simplify(self.term).as_fraction())


def between(name, low=-math.inf, high=math.inf):
    value = Real(z3.Real(name))
    assume(value >= low, value <= high)
    return value


def assume(*conditions):
    Path.current.facts += [_condition(x) for x in conditions]


def either(*conditions):
    return Condition(z3.Or([_condition(x) for x in conditions]))


def larger(a, b):
    """As `max`, but as one term, which does not split the path."""
    return Real(z3.If(_term(a) >= _term(b), _term(a), _term(b)))


def smaller(a, b):
    return Real(z3.If(_term(a) <= _term(b), _term(a), _term(b)))


def unknown_function(name, arity):
    """z3 knows only what is assumed of it, and that equal arguments give equal results."""
    function = z3.Function(name, *[z3.RealSort()] * (arity + 1))
    return lambda *arguments: Real(function(*map(_term, arguments)))


def _condition(value):
    return value.term if isinstance(value, Condition) else z3.BoolVal(value)


def prove(theorem, *arguments):
    """Returns how many paths there were for which z3 has also found values."""
    waiting, paths = [[]], 0
    while waiting:
        path = Path.current = Path(waiting.pop())
        for claim in theorem(*arguments):
            path.prove(_condition(claim))
            assume(claim)
        waiting += path.others
        paths += _solve(path.facts, EFFORTS[:1])[0] == z3.sat
    return paths
