package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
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
	// The rounds end once the surrogate adds at most goodShare of the least error that the points could have. That
	// share grows as the square of the evaluations past usualSpend, so cost rises smoothly with difficulty, up to mostAdded.
	goodShare, usualSpend, mostAdded = 0.1, 1000, 0.18
	// A good surrogate has been fitted to at least this many points in the bulk for each term of its trend, and fewestInformed.
	informedPerTerm, fewestInformed = 2, 60
	// A thin ridge or a heavy tail is followed a little further in each round, and no test
	// shows what lies beyond. So the rounds go on until one opens less than mostOpened of the mass.
	mostOpened = 0.005
	// A surrogate is not to be trusted if it adds over trustedError. Nor are importance weights with a misfit over trustedMisfit, as their worth
	// is then a guess. Nor is a process of the log density that is stiffer than trustedStiffness: where a thin ridge
	// bends away from its last points, or a neck narrows, that looks to fresh draws just like the posterior's end.
	trustedError, trustedMisfit, trustedStiffness = 0.3, 4, 10
)

// Verdict is what the tests say of n points.
type Verdict struct {
	// Added estimates what the lack of a gradient adds to their error ratio.
	Added float64
	// Weighted means that the true values' importance weights stand for the posterior better than the surrogate does.
	Weighted, Trusted bool
}

// systematic is the variance of the misses, less that of the model's measured noise.
func systematic(s *facts.Surrogate, noise float64) float64 {
	return math.Log1p(s.Misfit) + max(0, s.Roughness*s.Roughness-noise*noise)
}

// Judge gives the verdict for n points in d dimensions.
//
// A fit's misses average out over the points that it has seen, as the weights of importance sampling would. But
// misses of variance v also raise the mean density by v/2. If that varies by half along one direction of the d, it adds n (v/4)²/d.
func Judge(s *facts.Surrogate, noise float64, n, d int) Verdict {
	size, worth := float64(max(n, fewestInformed)), 1.0
	for _, round := range lateRounds(s.Rounds) {
		worth += round.Worth
	}
	emulated := size * ((s.Misfit+s.Roughness*s.Roughness)/max(s.Informed, 1) + math.Pow(systematic(s, noise)/4, 2)/float64(d))
	v := Verdict{Added: emulated}
	// In many coordinates one stray miss can make the misfit huge, while the surrogate's shape is still a better guide than weights worth under n draws.
	shapeIsBetter := d > emulator.MostNetworkDim && worth < size && s.Misfit < Untested
	if weighted := size / worth; weighted < emulated && len(s.Rounds) > 0 && !shapeIsBetter {
		v = Verdict{Added: weighted, Weighted: true}
	}
	v.Trusted = v.Added < trustedError && s.Misfit < trustedMisfit && !Stiff(s)
	v.Added *= float64(n) / size
	return v
}

// Stiff reports whether the posterior has a shape that the surrogate cannot vouch for.
func Stiff(s *facts.Surrogate) bool { return s.Stiffness > trustedStiffness || s.Funnel }

// funnelScatter is a standard deviation of the log density beyond that of Cauchy tails. It needs scales
// that vary so greatly that the chains on any emulator may keep to one end, where its test is passed.
func funnelScatter(d int) float64 { return 1 + 2.5*math.Sqrt(float64(d)/2) }

func (l *learner) verdict() Verdict {
	return Judge(l.Surrogate, l.model.Ledger.Noise, max(l.Size, fewestInformed), l.model.Dim())
}

func (l *learner) passes() bool {
	const usualDim = 20
	d, v := l.model.Dim(), l.verdict()
	effort := float64(l.spent()) / usualSpend / max(1, float64(d)/usualDim)
	tolerated := min(goodShare*explore.LeastError(max(l.Size, fewestInformed), d)*max(1, effort*effort), mostAdded)
	if l.Chose != nil { // a test's own noise must not send a run round again
		const leeway = 1.5
		tolerated *= leeway
	}
	informed := max(fewestInformed, informedPerTerm*l.terms())
	return v.Trusted && v.Added < tolerated && l.Informed >= float64(informed) && !(l.Thin && l.Opened > mostOpened)
}

// hopeless reports whether more rounds would not help: a stiff surrogate has no network to take its place, or
// the rounds have been too many, or differences could take over from one that is of a funnel or still far off.
func (l *learner) hopeless() bool {
	const mostRounds, fairTrial, farOff = 100, 10_000, 3
	return Stiff(l.Surrogate) && l.Misfit < roughMisfit && l.model.Dim() > emulator.MostNetworkDim ||
		l.Learned >= mostRounds || l.MayAbandon && (l.Funnel || l.spent() > fairTrial && l.verdict().Added > farOff)
}
