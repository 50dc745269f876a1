package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/mixture"
)

// Untested is the misfit of a surrogate that no fresh evaluation has tested.
const Untested = 1e6

// misfit estimates the χ² divergence of the model from the surrogate, by the misses of
// its log density at draws with these log weights. Roughness averages out, so it is left out.
func misfit(misses, logWeights []float64, roughness float64) float64 {
	weighted := floats.AddTo(make([]float64, len(misses)), logWeights, misses)
	mean := floats.LogSumExp(weighted)
	floats.Add(weighted, misses)
	logSquare := floats.LogSumExp(weighted) + floats.LogSumExp(logWeights) - 2*mean
	// A test that rests on one or two draws would pass whatever they showed.
	const fewestEffective = 3
	doubled := floats.ScaleTo(weighted, 2, logWeights)
	if math.IsNaN(logSquare) || 2*floats.LogSumExp(logWeights)-floats.LogSumExp(doubled) < math.Log(fewestEffective) {
		return Untested
	}
	return min(math.Expm1(max(logSquare-roughness*roughness, logSquare/4)), Untested)
}

const (
	// The rounds end once the surrogate adds at most this share of the least error that the points could have.
	goodShare = 0.1
	// A good surrogate has been fitted to at least this many points in the bulk for each term of its quadratic, and fewestInformed.
	informedPerTerm, fewestInformed = 2, 60
	// Misses with a variance beyond smallMisses no longer average out, as the weights are their exponentials.
	smallMisses = 0.15
	// A surrogate is not to be trusted if it adds over trustedError or misses by over trustedMisfit. Nor is one that is stiffer than trustedStiffness: where
	// a thin ridge bends away from the last points, or a neck narrows, it looks to fresh draws just like the posterior's end.
	trustedError, trustedMisfit, trustedStiffness = 0.3, 0.25, 10
)

func (l *learner) needsWeights() bool {
	noise := l.model.Ledger.Noise
	return l.Misfit+l.Roughness*l.Roughness-noise*noise > smallMisses && len(l.Rounds) > 0
}

// AddedError estimates what the surrogate adds to the error ratio of n points. The fit leaves small
// misses that average out over the points it has seen, as the weights of importance sampling would.
func AddedError(s *facts.Surrogate, n int) float64 {
	misses := s.Misfit + s.Roughness*s.Roughness
	if misses <= smallMisses && !s.Weighted {
		return float64(n) * misses / max(s.Informed, 1)
	}
	worth := 1.0
	for _, round := range s.Rounds {
		worth += round.Worth
	}
	return float64(n) / worth
}

// Stiff reports whether the posterior has a shape that a surrogate cannot vouch for.
func Stiff(s *facts.Surrogate) bool { return s.Stiffness > trustedStiffness }

// Trusted reports whether n points can be taken for the model's.
func Trusted(s *facts.Surrogate, n int) bool {
	return AddedError(s, max(n, fewestInformed)) < trustedError && s.Misfit < trustedMisfit && !Stiff(s)
}

func (l *learner) passes() bool {
	d, n := l.model.Dim(), max(l.Size, fewestInformed)
	return AddedError(l.Surrogate, n) < goodShare*explore.LeastError(n, d) && l.Informed >= float64(max(fewestInformed, informedPerTerm*mixture.Parameters(d)))
}

// Noise returns the standard deviation of the log density at a point, by evaluating it a hair's breadth away.
func Noise(m *engine.Model, at facts.Point) float64 {
	const hair, rounding, harmless, repeats = 1e-13, 1e-9, 1e-5, 8
	values := []float64{at.LogP}
	evaluate := func(from, to int) {
		var xs [][]float64
		for k := from; k <= to; k++ {
			xs = append(xs, make([]float64, len(at.X)))
			for i, x := range at.X {
				xs[len(xs)-1][i] = x + hair*float64(k)*max(math.Abs(x), m.Scales[i])
			}
		}
		for _, p := range m.At(engine.WithoutGradient, xs...) {
			if p.Valid() {
				values = append(values, p.LogP)
			}
		}
	}
	if evaluate(1, 1); len(values) < 2 || math.Abs(values[1]-at.LogP) <= max(harmless, rounding*math.Abs(at.LogP)) {
		return 0
	}
	evaluate(2, repeats)
	return stat.StdDev(values, nil)
}
