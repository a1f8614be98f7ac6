"""The further workloads of chance in icepool."""

import sys
from fractions import Fraction

from icepool import Die, d


def large_sums() -> Die:
    return 150 @ d(6) + 150 @ d(8) - 150 @ d(12) >= 225


def longest_straight() -> Die:
    return d(30).pool(60).largest_straight() >= 15


def middle_dice() -> Die:
    return d(20).pool(45)[15:30].sum() >= 170


def one_more_roll(game: Die) -> Die:
    mean = game.mean()
    return d(100).map(lambda roll: roll if roll >= mean else game)


def stop_or_roll() -> Die:
    game = d(100)
    for _ in range(199):
        game = one_more_roll(game)
    return game == 100


def widest_set() -> Die:
    return d(12).pool(50).largest_count_and_outcome().map(lambda width, face: (width, face) > (7, 6))


sys.set_int_max_str_digits(0)
die = globals()[sys.argv[1]]()
print(" + ".join(f"{Fraction(n, die.denominator())}*{str(value).lower()}" for value, n in die.items()))
