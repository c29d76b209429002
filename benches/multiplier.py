"""Prints, as DIMACS, a false claim about a multiplier circuit.

`multiplier.py factor P` says that the prime P has two factors above 1.
`multiplier.py commute N` says that a * b and b * a differ for some numbers of N bits.
"""

import itertools
import sys
from collections.abc import Callable

FALSE = 1
clauses: list[list[int]] = [[-FALSE]]
variables = itertools.count(2)


def gate(function: Callable[..., int], *inputs: int) -> int:
    """A new variable that equals a function of the inputs, by one clause for each row of its table."""
    output = next(variables)
    for row in itertools.product([0, 1], repeat=len(inputs)):
        differs = [-x if value else x for x, value in zip(inputs, row, strict=True)]
        clauses.append([*differs, output if function(*row) else -output])
    return output


def number(bits: int) -> list[int]:
    return [next(variables) for _ in range(bits)]


def product(a: list[int], b: list[int]) -> list[int]:
    """Long multiplication, with the lowest bit first."""
    total = [FALSE] * (len(a) + len(b))
    for shift, y in enumerate(b):
        carry = FALSE
        for place, x in enumerate(a, shift):
            terms = {total[place], gate(min, x, y), carry} - {FALSE}
            total[place] = gate(lambda *bits: sum(bits) % 2, *sorted(terms))
            carry = gate(lambda *bits: sum(bits) // 2, *sorted(terms))
        total[shift + len(a)] = carry
    return total


def main() -> None:
    claim, size = sys.argv[1], int(sys.argv[2])
    if claim == "factor":
        a, b = number(size.bit_length() - 1), number((size.bit_length() + 1) // 2)
        clauses.extend([a[1:], b[1:]])
        for place, bit in enumerate(product(a, b)):
            clauses.append([bit if size >> place & 1 else -bit])
    else:
        a, b = number(size), number(size)
        pairs = zip(product(a, b), product(b, a), strict=True)
        clauses.append([gate(int.__ne__, x, y) for x, y in pairs])
    print("p cnf", next(variables) - 1, len(clauses))
    for clause in clauses:
        print(*clause, 0)


if __name__ == "__main__":
    main()
