package diagnose

import (
	"fmt"
	"math"
)

// These warnings are about how well the chains explored.

func (e *Record) stuck() string {
	const fewestMoves, leastRate = 10, 0.01
	accepted, moves := e.Tally.Accepted+e.Tally.JumpsAccepted, e.Tally.Moves+e.Tally.Jumps
	if moves < fewestMoves || float64(accepted) > leastRate*float64(moves) {
		return ""
	}
	what := fmt.Sprintf("only %d of %d proposals were accepted", accepted, moves)
	if accepted == 0 {
		what = fmt.Sprintf("no proposal was ever accepted, of %d", moves)
	}
	return "The chain is stuck: " + what + ". Leave step_size and proposal_cov to the warm-up or make them smaller, " +
		"and check that the density is continuous and gives the same value each time."
}

// unsettled is overruled if the default method, which goes on adapting, then mixed well.
func (e *Record) unsettled() string {
	if e.Warmup.Settled || e.Refined && e.lowEffectiveSize() == "" && e.unexplored() == "" {
		return ""
	}
	return "The warm-up did not settle: its estimate of the posterior was still changing when it ended. " +
		"Allow more evaluations (warmup, max_evals), start nearer the posterior's bulk, or reparametrise."
}

func (e *Record) unexplored() string {
	// Halves that differ by leastDrift standard deviations have an R-hat of about 1.03. A short run may differ so by chance.
	const leastDrift, standardErrors = 0.35, 5
	if !e.Refined {
		return ""
	}
	// Jumps that work can hide a part of the posterior that they miss, if the local moves are too slow to find it.
	const leastCoverage, workingRate = 2.0 / 3, 0.1
	if m := e.Chains; m.Coverage() < leastCoverage && m.Tally.JumpRate() > workingRate {
		return fmt.Sprintf("The chains were still finding new parts of the posterior when the run ended: %.1f%% of the mass lies at the frontier of what they have seen, "+
			"so the points may miss some of it. Allow more evaluations (chain_length, max_evals), or reparametrise to straighten a curved ridge.", 100*m.Uncovered)
	}
	drift, coordinate := e.Chains.Drift()
	if !(drift > max(leastDrift, 2*standardErrors/math.Sqrt(float64(e.Tally.Moves+e.Tally.Jumps)))) {
		return ""
	}
	return "The chains were still finding new parts of the posterior when the run ended: its two halves disagree about " + e.parameters(coordinate) +
		", so the points may miss some of it. Allow more evaluations (chain_length, max_evals), or reparametrise."
}

func (e *Record) divergent() string {
	// Where jumps are often accepted, they reach what trajectories cannot.
	const usual, withJumps, goodJumpRate = 0.02, 0.12, 0.4
	if e.Chains == nil {
		return ""
	}
	t, tolerated := e.Chains.Tally, usual
	if t.JumpRate() > goodJumpRate {
		tolerated = withJumps
	}
	if t.Divergent < fewestRejections || float64(t.Divergent) < tolerated*float64(t.Moves) {
		return ""
	}
	return fmt.Sprintf("%d of %d trajectories diverged, so the chains may miss a narrow part of the posterior, such as the neck of a funnel. ", t.Divergent, t.Moves) +
		"Reparametrise (a hierarchical model in its non-centred form), or give a smaller step_size."
}

func (e *Record) lowEffectiveSize() string {
	// The default method needs these effective sizes for each point, in its worst coordinate and
	// in a typical one. The others choose by the KSD, and need only to have mixed.
	const worst, typical, otherwise, enoughOtherwise = 0.75, 1.5, 1.0 / 8, 50
	// Batch means cannot show much less than their number of batches.
	const floor, stepsForFloor = 60, 20
	if e.Chains == nil {
		return ""
	}
	n, m := float64(e.size()), e.Chains
	if e.Refined && m.Least >= max(worst*n, min(floor, float64(e.Tally.Steps)/stepsForFloor)) && m.Typical >= typical*n ||
		!e.Refined && m.Least >= min(otherwise*n, enoughOtherwise) {
		return ""
	}
	return fmt.Sprintf("The chains mixed slowly: they are worth only about %.0f independent draws, too few to place %.0f points well. ", m.Least, n) +
		"Allow more evaluations (chain_length, max_evals), or reparametrise."
}
