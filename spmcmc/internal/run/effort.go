package run

import (
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/warmup"
)

const (
	// By default the warm-up stops at mostWarmup requests and warmupForEach for each parameter, or at a share of max_evals.
	mostWarmup, warmupForEach, warmupShare = 50_000, 500, 3
	// With no max_evals, a run gives up at mostEvaluations, and mostForEach more for each point past usualPoints.
	mostEvaluations, mostForEach, usualPoints = 250_000, 100, 200
	// Up to cheapEvaluations, or in proportion for more points, it is worth going on for a small gain.
	cheapEvaluations = 11_800
)

// stepsAllowed is how many requests max_evals leaves, after the starts and the gradient check.
func (r *Run) stepsAllowed() int {
	const probeSteps = 4 // of the scales that differences need
	steps := r.steps(r.plan.maxEvals) - len(r.Starts)/r.Dim
	if r.Mode() == engine.Differences {
		return steps - probeSteps
	}
	return steps - warmup.CheckEvaluations*r.Resolved.Int("check_gradient")
}

// warmupBudget leaves room for the points when a dropped state is made again.
func (r *Run) warmupBudget() int {
	most := max(0, r.stepsAllowed()-r.steps(r.state.Began)) / warmupShare
	switch given := r.Resolved.Int("warmup"); {
	case !r.Resolved.Has("warmup"):
		return min(mostWarmup+warmupForEach*r.plan.box.Dim(), most)
	case r.state.Recovered:
		return min(given, most)
	default:
		return given
	}
}

// chainLength returns the evaluations to spend on a point, counted from 0. It
// does not depend on n, so extending a run gives what a longer run would have.
func (r *Run) chainLength(point int) int {
	// For the default method's restarted chains, whose effective size means little. The more
	// points there are, the more of the work the Stein terms do.
	const usualLength, laterLength = 45, 12
	switch given := r.plan.chainLengths; {
	case len(given) > 0:
		return int(given[min(point, len(given)-1)])
	case point < usualPoints:
		return int(usualLength * explore.Effort(r.plan.box.Dim()))
	}
	return int(laterLength * explore.Effort(r.plan.box.Dim()))
}

// evaluationsFor is the sum of the first n chain lengths.
func (r *Run) evaluationsFor(n int) (total int) {
	for point := range n {
		total += r.chainLength(point)
	}
	return total
}

// goal is the default method's.
func (r *Run) goal() explore.Goal {
	g := explore.Goal{Points: r.Size, Dim: r.plan.box.Dim(), Adaptive: len(r.plan.chainLengths) == 0, Focused: r.Focused}
	warm, most := r.steps(r.Warmup.Evaluations), mostEvaluations+mostForEach*max(0, r.Size-usualPoints)
	g.Warm = warm
	if r.Resolved.Has("max_evals") {
		most = r.plan.maxEvals
	}
	switch g.Cheap = cheapEvaluations*max(r.Size, usualPoints)/usualPoints - warm; {
	case !g.Adaptive:
		g.Limit = r.evaluationsFor(r.Size)
	case r.Warmup.Flat || r.Warmup.WrongGradient: // more would not mend it
		g.Limit = g.Usual()
	default: // differences in many dimensions would spend the most on too few steps
		g.Limit = max(r.steps(most)-warm, 2*g.Usual())
	}
	return g
}

func (r *Run) archiveCapacity(n int) int {
	const forDiagnostics, mostRows, mostValues, forEachPoint = 1 << 13, 1 << 17, 1 << 22, 24
	rows := mostValues / r.plan.box.Dim()
	if r.plan.method != option.Refined {
		return min(forDiagnostics, max(rows, forEachPoint*explore.FewestPoints))
	}
	return max(min(mostRows, rows), forEachPoint*max(n, explore.FewestPoints))
}

// checkSize refuses an n that the options or the memory do not allow.
func (r *Run) checkSize(n int) error {
	if err := limit.Count("n", n, limit.Points); err != nil {
		return err
	}
	if given := len(r.plan.chainLengths); given > 1 && given < n {
		return fault.Value("chain_length has %d values, but n is %d; give one value, or one for each point", given, n)
	}
	if err := r.method().checkBudget(n); err != nil {
		return err
	}
	return limit.Memory("a run of this size", r.values(n))
}

// values bounds the numbers that a run holds. Its factors allow for the copies that refinement and saving make, and for garbage.
func (r *Run) values(n int) float64 {
	d, chains := float64(r.Dim), float64(r.Resolved.Int("chains"))
	rows, longest := 4*float64(n)+60*chains, float64(r.chainLength(0))
	for _, length := range r.plan.chainLengths {
		longest = max(longest, length)
	}
	longest = min(longest, float64(r.plan.maxEvals))
	if r.plan.method == option.Refined {
		planned := r.plan.maxEvals
		if len(r.plan.chainLengths) > 0 {
			planned = min(planned, r.evaluationsFor(n))
		}
		rows += float64(min(r.archiveCapacity(n), planned))
	}
	rows += r.method().heldRows(longest)
	dense, copies := min(d, linalg.MostDense), 16.0
	if linalg.Wide(r.Dim) { // the archive is then most of the rows, and is not copied
		copies = 10
	}
	eachStart := 4*dense*d + 100*d + 300 // its own climb and curvature
	return rows*(copies*d+24) + 100*dense*dense + r.squares()*d*d + eachStart*float64(len(r.Starts))/d
}

// squares counts the d × d matrices that a run holds, however many its parameters.
func (r *Run) squares() (count float64) {
	if r.Dim <= limit.SquareDim { // the diagnostics
		count += 6
	}
	if r.Mode() == engine.Differences { // 2d points for each gradient
		count += 16
	}
	for _, given := range r.plan.quadratics {
		if len(given) > r.Dim {
			count += 10
		}
	}
	return count
}
