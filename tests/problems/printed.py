"""Read the boxed answers of a solution, and work out what their TeX says."""

import math
import re

TOKEN = re.compile(r"\\[a-zA-Z]+|\d+\.\d+|\d+|\S")
LAYOUT = re.compile(r"\\[bB]ig|\\,")
FUNCTIONS = {"log": math.log, "sin": math.sin, "cos": math.cos, "Gamma": math.gamma}
CONSTANTS = {"pi": math.pi, "e": math.e}


def boxes(text):
    for found in re.finditer(r"\\boxed\{", text):
        depth, end = 1, found.end()
        while depth:
            depth += {"{": 1, "}": -1}.get(text[end], 0)
            end += 1
        yield text[found.end() : end - 1]


def answers(text):
    """Each answer, as the list of the forms in which it is given."""
    return [
        [form.strip() for form in answer.split(r"\approx")]
        for box in boxes(text)
        for answer in box.split(",\\ ")
    ]


def rounding(form):
    """How far a printed decimal may be from the truth."""
    found = re.fullmatch(r"-?\d+\.(\d+)", form)
    return 0.5 * 10.0 ** -len(found[1]) if found else 0


class Formula:
    """Sums, products, powers, fractions, roots and a few functions. All else fails."""

    def __init__(self, tex, variables):
        self.tokens = [t.lstrip("\\") for t in TOKEN.findall(LAYOUT.sub(" ", tex))]
        self.tokens.append("end")
        self.variables = CONSTANTS | variables

    def take(self, *wanted):
        return self.tokens.pop(0) if self.tokens[0] in wanted else None

    def sum(self, closing="end"):
        total = 0
        while not self.take(closing):
            sign = -1 if self.take("+", "-") == "-" else 1
            total += sign * self.product()
        return total

    def product(self):
        value = self.power()
        while self.tokens[0] not in ("+", "-", ")", "}", "end"):
            if self.take("/"):
                value /= self.power()
            else:
                self.take("cdot")
                value *= self.power()
        return value

    def power(self):
        base = self.atom()
        return base ** self.argument() if self.take("^") else base

    def argument(self):
        """Without braces, TeX takes only the first digit of a number."""
        first = self.tokens[0]
        if first.isdigit() and len(first) > 1:
            self.tokens[:1] = first[0], first[1:]
        return self.atom()

    def atom(self):
        token = self.tokens.pop(0)
        if token in ("(", "{"):
            return self.sum(")" if token == "(" else "}")
        if token in ("frac", "tfrac"):
            return self.argument() / self.argument()
        if token == "sqrt":
            return math.sqrt(self.argument())
        if token == "log" and self.take("_"):
            base = self.argument()
            return math.log(self.atom(), base)
        if token in FUNCTIONS:
            return FUNCTIONS[token](self.atom())
        return float(token) if token[0].isdigit() else self.variables[token]


def value(tex, **variables):
    return Formula(tex, variables).sum()
