"""The verdict on a fit, in plain words."""

from dataclasses import dataclass, replace

from bayespeck.wording.messages import Message, listing

MAX_RHAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True)
class Convergence:
    """Whether the draws can be trusted.

    R-hat and the effective sample sizes (`min_ess` is the bulk's) are the worst over the regional
    and higher parameters. A drive or section whose own draws are poor is named as unsettled.
    """

    max_rhat: float
    min_ess: float
    min_tail_ess: float
    divergences: int
    draws: int  # in each chain
    attempts: int
    unsettled_drives: tuple[str, ...] = ()
    unsettled_sections: tuple[str, ...] = ()

    @property
    def converged(self) -> bool:
        return not self._faults()

    @property
    def mixed(self) -> bool:
        """Whether R-hat and the sample sizes pass, whatever the divergences."""
        return replace(self, divergences=0).converged

    @property
    def verdict(self) -> str:
        """What the checks found and, if they failed, what to do."""
        names = listing(self.unsettled_drives + self.unsettled_sections)
        unsettled = Message("unsettled_members", names=names) if names else ""
        if self.converged:
            least = min(self.min_ess, self.min_tail_ess)
            return Message("converged", rhat=self.max_rhat, draws=least, unsettled=unsettled)
        shown = {"attempts": self.attempts, "faults": self._faults(), "unsettled": unsettled}
        return Message("not_converged", **shown, draws=max(1000, self.draws))

    def _faults(self) -> list[str]:
        faults: list[str] = []
        if not self.max_rhat <= MAX_RHAT:
            faults.append(Message("chains_disagree", rhat=self.max_rhat, limit=MAX_RHAT))
        if not (self.min_ess >= MIN_ESS and self.min_tail_ess >= MIN_ESS):
            sizes = {"bulk": self.min_ess, "tail": self.min_tail_ess, "needed": MIN_ESS}
            faults.append(Message("too_few_draws", **sizes))
        if self.divergences:
            faults.append(Message("sampler_diverged", count=self.divergences))
        return faults
