"""Seeded choices for the generators."""

import random


class Dice:
    def __init__(self, seed):
        self.random = random.Random(seed)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def weighted(self, odds):
        return self.random.choices(list(odds), list(odds.values()))[0]

    def between(self, low, high, digits=2):
        return round(self.random.uniform(low, high), digits)
