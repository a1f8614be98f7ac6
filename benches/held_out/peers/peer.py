"""The held-out workloads of chance in icepool."""

import sys
from fractions import Fraction

import icepool
from icepool import Die, d


def coupons() -> Die:
    return Die([0]).map(lambda seen: (d(30) > seen).if_else(seen + 1, seen), repeat=150) == 30


def long_straight() -> Die:
    return d(20).pool(25).largest_straight() >= 10


def three_gamblers() -> Die:
    def turn(a: int, b: int) -> Die | tuple[int, int]:
        if a == 0 or b == 0 or a + b == 21:
            return (a, b)
        return icepool.Die([(a - 1, b + 1), (a, b - 1), (a + 1, b)])

    return Die([(5, 7)]).map(turn, repeat="inf").marginals[0] == 0


sys.set_int_max_str_digits(0)
die = globals()[sys.argv[1]]()
print(" + ".join(f"{Fraction(n, die.denominator())}*{str(value).lower()}" for value, n in die.items()))
