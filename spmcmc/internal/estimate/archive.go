package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// archive says how far its averages are from the posterior's.
type archive struct {
	weights []float64
	// contrasts has a row for each batch. Their products with a centred function's values have the error as their length.
	contrasts     []float64
	widening      float64 // of that error, as the batches are few and control variates have a bias
	effectiveSize float64 // for a function of which nothing is known
	unseenMass    float64 // what uneven weights suggest that the draws have missed
	bias          float64 // that the draws may have, in standard deviations
}

// newArchive also takes the draws, whitened.
func newArchive(run Run, whitened []float64) *archive {
	s := *run.Archive
	s.X = whitened
	_, variances := new(linalg.Pass).Variances(s.X, s.Weights, s.Dim) // 0 for a fixed parameter, which must have no say
	rows, leverage := contrasts(&s)
	size := linalg.Clamp(stat.HarmonicMean(s.EffectiveSizes(), variances), 1, float64(len(s.Weights)))
	// Control variates bias a mean by about this share of their leverage, in standard deviations of what they leave.
	const biasPerLeverage = 0.25
	biased := math.Hypot(1, biasPerLeverage*leverage*math.Sqrt(size))
	return &archive{
		weights:       s.Weights,
		contrasts:     rows,
		widening:      biased * widening(float64(max(len(rows)/len(s.Weights)-1, 1))),
		effectiveSize: size,
		unseenMass:    unseenTail(s.Weights),
		bias:          biasOf(run),
	}
}

// contrasts is the jackknife over batches. Where control variates have tilted the weights, they make up for
// much of a batch that is left out, and only the rest is error. But they were fitted to that batch too, by its leverage.
func contrasts(s *weighted.Sample) (rows []float64, meanLeverage float64) {
	count := s.TiltColumns()
	for batch := range count {
		row, mass, leverage := make([]float64, len(s.Weights)), 0.0, 0.0
		for i, weight := range s.Weights {
			if s.Tilts != nil {
				row[i] = -weight * s.Tilts[i*count+batch]
			}
			if s.Batch[i]%count == batch {
				leverage -= row[i]
				mass += weight
				row[i] += weight
			}
		}
		if mass > 0 {
			const mostLeverage = 0.9
			floats.Scale(1/(1-min(leverage/mass, mostLeverage))/math.Sqrt(1-min(mass, mostLeverage)), row)
			rows = append(rows, row...)
			meanLeverage += leverage
		}
	}
	return rows, meanLeverage
}

// average returns the mean of values at the draws, which it centres, and that mean's standard error.
func (a *archive) average(values []float64) (mean, err float64) {
	mean = floats.Dot(a.weights, values)
	floats.AddConst(-mean, values)
	batches := make([]float64, len(a.contrasts)/len(values))
	linalg.Apply(batches, a.contrasts, values)
	return mean, floats.Norm(batches, 2)
}

// unseenTail returns about how much a sum of positive terms lacks, if they have a Pareto tail: the
// terms beyond the greatest are seldom drawn, so that the sum and its error are both usually too small.
func unseenTail(terms []float64) float64 {
	// Hill's (1975) estimate of the shape takes up to tailTerms. From 0.5 the variance is infinite, and from 1 the mean.
	const tailTerms, termsPerTail, heaviestShape = 64, 10, 0.82
	count := min(tailTerms, len(terms)/termsPerTail)
	top := make([]float64, count+1) // ascending
	for _, term := range terms {
		if term > top[0] {
			place, _ := slices.BinarySearch(top, term)
			copy(top, top[1:place])
			top[place-1] = term
		}
	}
	if count == 0 || top[0] == 0 {
		return 0
	}
	shape := 0.0
	for _, term := range top[1:] {
		shape += math.Log(term/top[0]) / float64(count)
	}
	shape = min(shape, heaviestShape)
	expectedGreatest := top[0] * math.Pow(float64(count), shape)
	return expectedGreatest * shape / (1 - shape)
}

// biasOf allows for what no comparison of batches can show.
func biasOf(run Run) float64 {
	// A surrogate can move a mean by √χ² at most, and on skewed targets of 3 to 6 parameters moves it by about a fifth of that.
	const perRootMisfit = 0.22
	// An edge too slight to be noticed is ignored by control variates, and blurred by a surrogate. On
	// a normal that is cut at 2.5 to 3.5 standard deviations, this gives the bias of the first two moments.
	const perShareOutside, mostFromEdge = 2, 0.035
	// Tilts are bounded, so even a polynomial that the control variates span keeps a little of their error.
	const leftByTilts = 3e-4
	bias := perRootMisfit * math.Sqrt(min(run.Misfit, 1))
	if run.Archive.Tilts != nil {
		bias = max(bias, leftByTilts)
	}
	if run.Misfit > 0 || run.Archive.Tilts != nil {
		bias = max(bias, min(perShareOutside*run.Outside, mostFromEdge))
	}
	return bias
}

// runError sums what an archive does not know of a function's mean. It takes the error for what a regression
// explains, the variance that this leaves, what the function's tail may hide, and the function's whole variance.
func (a *archive) runError(sampling, unexplained, tail, variance float64) float64 {
	// Control variates that leave under this share of the error all but span the function, and so know its tail too.
	const spanned = 0.02
	tail *= linalg.Clamp(sampling/math.Sqrt(variance/a.effectiveSize)/spanned, 0, 1)
	return tail + floats.Norm([]float64{a.widening * sampling, math.Sqrt(unexplained / a.effectiveSize), a.bias * math.Sqrt(variance)}, 2)
}
