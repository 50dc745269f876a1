package diagnose

import (
	"fmt"
	"math"

	"spmcmc/spmcmc/internal/surrogate"
)

// These warnings are about a run with no gradient.

func (e *Record) noisy() string {
	const tooGreat = 0.4 // in the log density, where a run copes with 0.1
	if e.Noise < tooGreat {
		return ""
	}
	return fmt.Sprintf("The log density is noisy: it varies by about %.2g at one point, which blurs the posterior. "+
		"Tighten the solver's tolerance, or average over more simulations, until that is 0.1 or less; or allow more evaluations (max_evals).", e.Noise)
}

func (e *Record) poorSurrogate() string {
	s := e.Surrogate
	const cure = ` Allow more evaluations (max_evals), reparametrise, give a gradient, or use derivatives "differences".`
	switch {
	case s == nil:
	case s.Unsearched:
		return "There are several modes, and the evaluations ran out before the box could be searched for more. Allow more (max_evals), or give a start in each mode and set search_box to 0."
	case surrogate.Stiff(s):
		return "The posterior has a funnel, a thin ridge or very heavy tails, whose ends a surrogate cannot vouch for, so a part of it may be missing." + cure
	case !surrogate.Judge(s, e.Noise, e.size(), e.Box.Dim()).Trusted:
		return fmt.Sprintf("The surrogate still missed fresh values of the log density, by about %.2g, when the evaluations ended, so the points may be off. ", math.Sqrt(math.Log1p(s.Misfit)+s.Roughness*s.Roughness)) +
			"The posterior is far from Gaussian, or its log density has noise, as from a loose solver tolerance." + cure
	}
	return ""
}
