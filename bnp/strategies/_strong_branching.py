"""Chooses among branching candidates: by pseudocosts, then by the LP, then with pricing."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Self

from bnp._errors import InputError, PluginError
from bnp._modelling.decisions import Candidate
from bnp._modelling.requests import plugin_name
from bnp._modelling.steering import Choice, Score, Trial
from bnp.io._messages import shown
from bnp.strategies._parameters import check_number
from bnp.strategies._pseudocosts import Pseudocosts

_WEIGHT_OF_LARGEST_GAIN = 1 / 6  # As in Achterberg, Koch and Martin, "Branching rules revisited".
_FUTILE_GAIN = 100  # In tolerances. A look that finds no larger gain has told nothing.


def product_score(trial: Trial) -> float:
    """Return the geometric mean of the gains, which favours candidates that move every child."""
    gains = trial.gains
    return float(math.prod(gains) ** (1 / len(gains))) if gains else math.inf


def linear_score(trial: Trial) -> float:
    """Return five sixths of the least gain and a sixth of the largest."""
    gains, weight = trial.gains, _WEIGHT_OF_LARGEST_GAIN
    return (1 - weight) * min(gains) + weight * max(gains) if gains else math.inf


@dataclass(frozen=True)
class Phase:
    """Solves the children of the best `candidates`, with so many `rounds` of pricing.

    The pricing is heuristic unless it is `exact`.
    """

    candidates: int
    rounds: int = 0
    exact: bool = False

    def __post_init__(self) -> None:
        check_number(self, "candidates", 1, whole=True)
        check_number(self, "rounds", 0, whole=True)
        if not isinstance(self.exact, bool) or (self.exact and not self.rounds):
            raise InputError("a Phase is exact=True or False, and an exact one needs rounds")


@dataclass
class StrongBranching:
    """Tries candidates in phases, each more exact than the one before and with fewer of them.

    Attributes
    ----------
    score
        Rates a candidate by what is known of it.
    phases
        Half of the places in the first go by pseudocosts, and the rest by the rule's order. Without
        any phase, the best score of the untried candidates wins.
    longest_rest
        A look is wasted if no child moves the LP, as in bin packing, or if the pseudocosts would
        have chosen as well. Each such look doubles the nodes until the next, up to this.
    share
        Where pricing is cheap, a look takes as long as a dozen nodes. Looks then get this share of
        the work, and the pseudocosts of the nodes that were solved decide in between.
    """

    score: Score = product_score
    phases: Sequence[Phase] = (Phase(20), Phase(4, rounds=3))
    longest_rest: int = 63
    share: float = 0.1

    def __post_init__(self) -> None:
        if not callable(self.score):
            raise InputError(f"the score is a function of a Trial, not {shown(self.score)}")
        if not (
            isinstance(self.phases, Sequence) and all(isinstance(p, Phase) for p in self.phases)
        ):
            raise InputError(f"the phases are a list of Phase, not {shown(self.phases)}")
        check_number(self, "longest_rest", 0, whole=True)
        check_number(self, "share", 0, 1)
        # An LP without pricing rises further than a node's, so their gains are kept apart.
        self._pseudocosts, self._of_nodes = Pseudocosts(), Pseudocosts()
        self._rest = self._last_rest = 0

    @property
    def name(self) -> str:
        """The name in statistics."""
        return "strong branching" if self.phases else "branching"

    def fresh(self) -> Self:
        """Return a copy that has learnt nothing."""
        return dataclasses.replace(self)

    def choose(self, choice: Choice) -> Trial:
        """Return the best candidate."""
        if not self.phases:
            return max(choice.trials, key=self._rate)
        if choice.has_cheap_pricing and choice.spent > self.share * choice.work:
            for trial in choice.trials:
                self._of_nodes.guess(trial, choice)
            return max(choice.trials, key=self._rate)
        trials = self._shortlist(choice)
        self._rest -= 1
        if len(trials) == 1 or self._rest >= 0:
            return trials[0]
        favourite = trials[0] if self._pseudocosts.predict(trials[0], choice) else None
        best = self._look_ahead(trials, choice)
        highest = max(best.estimates, default=math.inf)
        is_futile = best is favourite or highest < choice.lp_value + _FUTILE_GAIN * choice.tolerance
        longer = min(2 * self._last_rest + 1, self.longest_rest)
        self._rest = self._last_rest = longer if is_futile else 0
        return best

    def learn_from_node(self, candidate: Candidate, child: int, gain: float) -> None:
        """Learn how far the LP has risen in a child that was solved as a node."""
        self._of_nodes.add(candidate, child, gain)

    def _shortlist(self, choice: Choice) -> list[Trial]:
        known: list[Trial] = []
        unknown: list[Trial] = []
        for trial in choice.trials:
            (known if self._pseudocosts.predict(trial, choice) else unknown).append(trial)
        size = self.phases[0].candidates
        places = max(size // 2, size - len(unknown))
        return (self._ranked(known)[:places] + unknown)[:size]

    def _look_ahead(self, trials: list[Trial], choice: Choice) -> Trial:
        first, *later = self.phases
        for trial in trials:
            trial.evaluate(first.rounds, exact=first.exact)
            self._pseudocosts.learn(trial, choice)
        if not (later and choice.has_pricers):
            return self._ranked(trials)[0]
        for phase in later[:-1]:
            trials = self._ranked(trials)[: phase.candidates]
            for trial in trials:
                trial.evaluate(phase.rounds, exact=phase.exact)
        return self._winner(self._ranked(trials), later[-1])

    def _winner(self, ranked: list[Trial], phase: Phase) -> Trial:
        """More pricing only lowers the estimates, so who is behind already is not tried."""
        best, best_score = ranked[0], -math.inf
        for trial in ranked[: phase.candidates]:
            if self._rate(trial) <= best_score:
                break
            trial.evaluate(phase.rounds, exact=phase.exact)
            if (score := self._rate(trial)) > best_score:
                best, best_score = trial, score
        return best

    def _ranked(self, trials: list[Trial]) -> list[Trial]:
        return sorted(trials, key=self._rate, reverse=True)

    def _rate(self, trial: Trial) -> float:
        score = self.score(trial)
        if not isinstance(score, (float, Real)) or math.isnan(score):
            raise PluginError(
                f"the score {plugin_name(self.score)} gave {shown(score)}, not a number"
            )
        return score
