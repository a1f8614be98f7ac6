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


def dice_duel() -> Die:
    return d(8).explode(depth=4).highest(50, 15) > d(12).explode(depth=4).highest(40, 12)


def full_sets() -> Die:
    return (icepool.Deck(range(1, 27), times=32).deal(60) // 3).size() >= 13


def siege() -> Die:
    rolls = icepool.tupleize((d(20) > 8).if_else(2 @ d(4), 0), d(4), d(3))

    def day(wall: int, stores: int) -> Die | tuple[int, int]:
        def after(damage: int, mending: int, eaten: int) -> tuple[int, int]:
            return (0, stores) if wall <= damage else (min(20, wall - damage + mending), max(0, stores - eaten + 1))

        return rolls.map(after) if wall and stores else (wall, stores)

    return Die([(20, 9)]).map(day, repeat="inf").marginals[0] == 0


sys.set_int_max_str_digits(0)
die = globals()[sys.argv[1]]()
print(" + ".join(f"{Fraction(n, die.denominator())}*{str(value).lower()}" for value, n in die.items()))
