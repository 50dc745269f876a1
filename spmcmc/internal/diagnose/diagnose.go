// Package diagnose looks for signs that a result is wrong, and says what to try.
package diagnose

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/warmup"
)

// Warning is a doubt about a result.
type Warning struct{ Code, Message string }

// Evidence is what a run leaves to judge it by.
type Evidence struct {
	Dim       int
	IndexBase int
	Box       *bounds.Box
	Refined   bool
	Points    []float64 // unconstrained
	Warmup    warmup.Report

	// For the methods that run chains; otherwise Chains is nil.
	Chains        *markov.Measure
	Tally         markov.Tally
	Breach        Breach
	EffectiveSize float64
	Discovering   bool
}

// Warnings returns the doubts, the likeliest cause of the others first.
func (e *Evidence) Warnings() []Warning {
	var warnings []Warning
	for _, check := range []struct {
		code string
		find func() string
	}{
		{"wrong_gradient", e.wrongGradient}, {"improper", e.improper}, {"stuck", e.stuck}, {"edge", e.edge},
		{"discontinuous", e.discontinuous}, {"unsettled", e.unsettled}, {"unexplored", e.unexplored}, {"divergent", e.divergent}, {"low_ess", e.lowEffectiveSize},
		{"mode_weights", e.modeWeights}, {"spread", e.spread},
	} {
		if message := check.find(); message != "" {
			warnings = append(warnings, Warning{check.code, message})
		}
	}
	return warnings
}

func (e *Evidence) parameters(indices ...int) string {
	var names []string
	for _, i := range indices[:min(len(indices), 8)] {
		names = append(names, fmt.Sprint(i+e.IndexBase))
	}
	if len(indices) > len(names) {
		names = append(names, "and more")
	}
	if len(names) == 1 {
		return "parameter " + names[0]
	}
	return "parameters " + strings.Join(names, ", ")
}

func (e *Evidence) wrongGradient() string {
	if !e.Warmup.WrongGradient {
		return ""
	}
	where := ""
	if len(e.Warmup.Suspects) > 0 {
		where = " in " + e.parameters(e.Warmup.Suspects...)
	}
	return "The gradient does not match the log density" + where + ", so the points and their KSD cannot be trusted. " +
		"Check its sign and terms with check_gradient, or leave the gradient out to use finite differences."
}

func (e *Evidence) improper() string {
	flat, along := e.Warmup.Flat, e.Warmup.Flattest
	for k, u := range e.Points {
		// Only a density that does not fall off takes a log coordinate this far.
		if i := k % e.Dim; e.Box.Bounded(i) && math.Abs(u) > 300 {
			flat, along = true, i
		}
	}
	if !flat || e.Warmup.WrongGradient {
		return ""
	}
	return "The density is flat, or does not fall off, in a direction mostly along " + e.parameters(along) +
		", so the posterior may be improper and the points arbitrary. Add a proper prior or bounds, or remove a parameter that the data do not identify."
}

func (e *Evidence) stuck() string {
	accepted, moves := e.Tally.Accepted+e.Tally.JumpsAccepted, e.Tally.Moves+e.Tally.Jumps
	if moves < 10 || accepted > 0 && 100*accepted > moves {
		return ""
	}
	what := fmt.Sprintf("only %d of %d proposals were accepted", accepted, moves)
	if accepted == 0 {
		what = fmt.Sprintf("no proposal was ever accepted, of %d", moves)
	}
	return "The chain is stuck: " + what + ". Leave step_size and proposal_cov to the warm-up or make them smaller, " +
		"and check that the density is continuous and gives the same value each time."
}

func (e *Evidence) edge() string {
	if !e.Breach.Clear || !e.Breach.AtEdge || e.Warmup.WrongGradient {
		return ""
	}
	return "The posterior has mass against an edge of its support, near a limit of " + e.parameters(e.Breach.Coordinate) +
		", that bounds does not declare. The KSD is not valid there. Give the bounds (lower and upper), or reparametrise if the support is not a box."
}

func (e *Evidence) discontinuous() string {
	if !e.Breach.Clear || e.Breach.AtEdge || e.Warmup.WrongGradient || e.Warmup.Flat || e.EffectiveSize < 100 {
		return ""
	}
	return "The gradients do not add up to the density along " + e.parameters(e.Breach.Coordinate) +
		": the density has a jump, or the gradient is wrong in places. The KSD is not valid then. Smooth the jump, or try check_gradient at several points."
}

func (e *Evidence) unsettled() string {
	if e.Warmup.Settled {
		return ""
	}
	return "The warm-up did not settle: its estimate of the posterior was still changing when it ended. " +
		"Allow more evaluations (warmup, max_evals), start nearer the posterior's bulk, or reparametrise."
}

func (e *Evidence) unexplored() string {
	if !e.Discovering {
		return ""
	}
	return "The chains were still finding new parts of the posterior when the run ended, so the points may miss some of it. " +
		"Allow more evaluations (chain_length, max_evals), or reparametrise to straighten a curved ridge."
}

func (e *Evidence) divergent() string {
	tolerated := 0.02
	if e.Tally.JumpRate() > 0.4 { // jumps reach what trajectories cannot
		tolerated = 0.12
	}
	if e.Tally.Divergent < 5 || float64(e.Tally.Divergent) < tolerated*float64(e.Tally.Moves) {
		return ""
	}
	return fmt.Sprintf("%d of %d trajectories diverged, so the chains may miss a narrow part of the posterior, such as the neck of a funnel. ", e.Tally.Divergent, e.Tally.Moves) +
		"Reparametrise (a hierarchical model in its non-centred form), or give a smaller step_size."
}

func (e *Evidence) lowEffectiveSize() string {
	n := float64(len(e.Points) / e.Dim)
	// Batch means cannot show much less than their number of batches, hence the floor.
	needed := max(0.75*n, min(60, float64(e.Tally.Steps)/20))
	if !e.Refined {
		needed = min(n/8, 50)
	}
	if e.Chains == nil || e.EffectiveSize >= needed {
		return ""
	}
	return fmt.Sprintf("The chains mixed slowly: they are worth only about %.0f independent draws, too few to place %.0f points well. ", e.EffectiveSize, n) +
		"Allow more evaluations (chain_length, max_evals), or reparametrise."
}

func (e *Evidence) modeWeights() string {
	shares, n := e.Warmup.Shares, len(e.Points)/e.Dim
	if e.Refined || len(shares) < 2 || n < 20 {
		return ""
	}
	found, memberships, z := make([]float64, len(shares)), make([]float64, len(shares)), make([]float64, e.Dim)
	for i := range n {
		e.Warmup.Modes.LogMemberships(memberships, linalg.Row(e.Points, i, e.Dim), z)
		found[floats.MaxIdx(memberships)] += 1 / float64(n)
	}
	for m, share := range shares {
		if math.Abs(found[m]-share) > min(0.12, 0.8*share)+2*math.Sqrt(share*(1-share)/float64(n)) {
			return fmt.Sprintf("A mode with about %.0f%% of the mass has %.0f%% of the points, which the KSD does not show. ", 100*share, 100*found[m]) +
				`Use method "refined", which weighs the modes.`
		}
	}
	return ""
}

// spread compares the parameters' deviations, on average and one by one, allowing for the noise in both.
func (e *Evidence) spread() string {
	d, n := e.Dim, len(e.Points)/e.Dim
	if n < 30 || e.Chains == nil && !e.Warmup.Adapted {
		return ""
	}
	weights, size := linalg.Filled(n, 1), 100.0
	mean := linalg.Mean(e.Points, weights, d)
	ratios := make([]float64, d)
	for j := range ratios {
		// Mean absolute deviations, since a heavy tail makes variances erratic.
		deviation, reference := 0.0, floats.Norm(linalg.Row(e.Warmup.Spread, j, d), 2)
		for i := range n {
			deviation += math.Abs(e.Points[i*d+j]-mean[j]) / float64(n)
		}
		if e.Chains == nil {
			reference *= math.Sqrt(2 / math.Pi)
		} else {
			_, spread := e.Chains.Coordinate(j)
			reference, size = spread.Mean, e.EffectiveSize
		}
		ratios[j] = math.Log(deviation / reference)
	}
	noise := 0.75 * math.Sqrt(1/float64(n)+1/size)
	ratio, where := floats.Sum(ratios)/float64(d), "on average"
	if !(math.Abs(ratio) > max(0.08, 3*noise/math.Sqrt(float64(d)))) || e.Chains == nil && math.Abs(ratio) < 0.3 {
		worst := floats.MaxIdx(ratios)
		if least := floats.MinIdx(ratios); -ratios[least] > ratios[worst] {
			worst = least
		}
		if ratio, where = ratios[worst], "in "+e.parameters(worst); !(math.Abs(ratio) > 0.15+4*noise) {
			return ""
		}
	}
	cure := `Use method "refined", which holds the spread.`
	if e.Refined {
		cure = "Allow more evaluations (chain_length, max_evals), and check the gradient."
	}
	return fmt.Sprintf("The points' spread is %.2f times that of the chains %s, which the KSD may not show. %s", math.Exp(ratio), where, cure)
}
