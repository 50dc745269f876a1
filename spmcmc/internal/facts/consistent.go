package facts

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
)

// ErrInconsistent is the cause for facts that no run could have found.
var ErrInconsistent = errors.New("its contents contradict each other")

// Consistent reports whether decoded facts have shapes and ranges that are safe to use.
func (r *Run) Consistent() bool {
	if r.Dim < 1 || r.Dim > limit.SamplerDim || len(r.Axes) != r.Dim || len(r.Starts) == 0 || len(r.Starts)%r.Dim != 0 {
		return false
	}
	d := 0 // working coordinates
	for _, axis := range r.Axes {
		if axis.Lower < axis.Upper && (math.IsNaN(axis.Anchor) || axis.Anchor > axis.Lower && axis.Anchor < axis.Upper) {
			d++
		} else if axis.Lower != axis.Upper {
			return false
		}
	}
	sampling := len(r.Stretches) > 0 || r.Chosen.Len() > 0 || r.Reached > 0
	return d > 0 && counts(r.GradientMode, r.Size, r.Reached, r.Removed, r.Iterations) && r.GradientMode <= 2 && r.EvidenceError >= 0 && r.Given != nil && r.Resolved != nil &&
		r.Evaluations.consistent(r.Dim) && r.Positions.Fit(d) && linalg.Finite(r.Positions.LogP) && r.Chosen.Fit(d) &&
		!slices.ContainsFunc(r.Stretches, func(s Stretch) bool { return !s.consistent(d) }) &&
		(r.Warmup == nil && !sampling || r.Warmup != nil && r.Warmup.consistent(d) && r.Positions.Len() > 0 && r.Size > 0) &&
		(r.Surrogate == nil || r.Surrogate.consistent(d, r.Warmup != nil)) && (r.Returned == nil || r.Returned.consistent(r.Dim, d))
}

// counts reports whether none is negative, or so large that counting on from it could overflow.
func counts(values ...int) bool { return slices.Min(values) >= 0 && slices.Max(values) < 1<<50 }

// Fit reports whether the points have d finite coordinates and gradients.
func (p *Points) Fit(d int) bool { return p.shaped(d) && linalg.Finite(p.X) && linalg.Finite(p.Grad) }

func (p *Points) shaped(d int) bool { return len(p.X) == d*p.Len() && len(p.Grad) == len(p.X) }

func (e *Evaluations) consistent(d int) bool {
	pending := e.Pending
	return counts(e.Densities, e.Gradients, e.Invalid, e.Infinite, e.Rechecks, e.Rounds) && len(e.Witnesses) <= 2 &&
		!slices.ContainsFunc(e.Witnesses, func(w Point) bool { return len(w.X) != d }) &&
		len(pending.X)%d == 0 && (len(pending.X) == 0 || pending.Need >= Density && pending.Need <= Density|Gradient) &&
		e.Recent.consistent(d) && e.Shifted.consistent(d) && e.Past.consistent(d) && e.Outputs.consistent(d)
}

func (l *Log) consistent(d int) bool {
	sizes, total := map[Kind]int{Density: d + 1, Gradient: 2 * d, Density | Gradient: 2*d + 1, Difference: 2 * d}, 0
	for _, kind := range l.Kinds {
		if total += sizes[kind]; sizes[kind] == 0 {
			return false
		}
	}
	return total == len(l.Values)
}

func (s *Stretch) consistent(d int) bool {
	t, n := s.Tally, s.Points.Len()
	return s.Points.Fit(d) && linalg.Finite(s.Points.LogP) && len(s.Weights) == n && len(s.Chains) == n && s.Worth > 0 && s.Worth < 1<<50 &&
		counts(t.Steps, t.Invalid, t.BadGradient, t.Infinite, t.Unreachable, t.Moves, t.Accepted, t.Divergent, t.Jumps, t.JumpsAccepted) &&
		(n == 0 || counts(s.Chains...) && floats.Min(s.Weights) >= 0 && math.Abs(floats.Sum(s.Weights)-1) < 1e-6)
}

func (w *Warmup) consistent(d int) bool {
	outside := func(i int) bool { return i < 0 || i >= d }
	return gaussians(d, Mode{Mean: w.Mean, Spread: w.Spread, Share: 1}) && square(w.Metric, d) && len(w.Scales) == d && slices.Contains([]int{1, d, d * d}, len(w.Lambda)) &&
		!outside(w.Flattest) && !slices.ContainsFunc(w.Suspects, outside) && counts(w.Evaluations) &&
		gaussians(d, w.Modes...)
}

// square reports whether a matrix is whole, or is the diagonal of a wide one.
func square(matrix []float64, d int) bool {
	return len(matrix) == d*d || len(matrix) == d && linalg.Wide(d)
}

func gaussians(d int, modes ...Mode) bool {
	return !slices.ContainsFunc(modes, func(m Mode) bool {
		return !(len(m.Mean) == d && square(m.Spread, d) && linalg.Finite(m.Mean) && linalg.Factor(m.Spread).Usable(d) && m.Share >= 0 && m.Share <= 2 && m.Bulk >= 0 && m.Bulk <= math.MaxFloat64)
	})
}

func (s *Surrogate) consistent(d int, sampled bool) bool {
	return len(s.X) == d*len(s.LogP) && linalg.Finite(s.X) && s.Candidates.Fit(d) &&
		!slices.ContainsFunc(s.Rounds, func(round Stretch) bool { return !round.consistent(d) }) && counts(s.Chosen, s.Tested, len(s.LogP)-s.Tested, s.Searched, len(s.LogP)-s.Searched) && s.Scatter >= 0 &&
		gaussians(d, s.Patches...) && gaussians(d, s.TestedPatches...) && (s.Tested == 0 || len(s.TestedPatches) > 0 && linalg.Finite([]float64{floats.Max(s.LogP[:s.Tested])})) &&
		!slices.ContainsFunc(s.LogP, func(v float64) bool { return !(v <= math.MaxFloat64) }) &&
		(s.Abandoned || len(s.Patches) > 0 && len(s.LogP) > 0 && linalg.Finite([]float64{floats.Max(s.LogP)}) && (!sampled || s.Candidates.Len() > 0))
}
