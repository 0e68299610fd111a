"""The verdict on a fit, in plain words."""

from dataclasses import dataclass, replace

from bayespeck.wording.messages import counted, listing

MAX_RHAT = 1.01
MIN_ESS = 400
NOT_CONVERGED = "DID NOT CONVERGE"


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
        least = min(self.min_ess, self.min_tail_ess)
        if self.converged:
            text = (
                f"The fit converged: the chains agree (R-hat {self.max_rhat:.3f}), hold at least "
                f"{least:.0f} independent draws, and never diverged."
            )
        else:
            text = (
                f"The fit {NOT_CONVERGED} in {counted(self.attempts, 'attempt')}: "
                f"{'; '.join(self._faults())}. Do not rely on its bands or probabilities. "
                "Run `bayespeck check` and look for a wrong unit, sign or label, and for sections "
                f"that are not troughs. Then fit again with --draws {max(1000, self.draws)}."
            )
        if unsettled := listing(self.unsettled_drives + self.unsettled_sections):
            text += f" The results for these alone are unreliable: {unsettled}."
        return text

    def _faults(self) -> list[str]:
        faults = []
        if not self.max_rhat <= MAX_RHAT:
            faults.append(f"the chains disagree (R-hat {self.max_rhat:.3f}, limit {MAX_RHAT})")
        if not (self.min_ess >= MIN_ESS and self.min_tail_ess >= MIN_ESS):
            faults.append(
                f"there are too few independent draws (bulk {self.min_ess:.0f}, "
                f"tail {self.min_tail_ess:.0f}; {MIN_ESS} needed)"
            )
        if self.divergences:
            faults.append(f"the sampler lost its way ({counted(self.divergences, 'divergence')})")
        return faults
