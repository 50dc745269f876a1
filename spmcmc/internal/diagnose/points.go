package diagnose

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/linalg"
)

// These warnings compare the points with what the warm-up and the chains found.

func (e *Record) modeWeights() string {
	// A share may be off by the lesser of mostMiss and mostRelativeMiss of itself, beyond two standard errors.
	const fewestPoints, mostMiss, mostRelativeMiss = 20, 0.12, 0.8
	modes, n, d := e.Warmup.Modes, e.size(), e.Box.Dim()
	if e.Refined || len(modes) < 2 || n < fewestPoints {
		return ""
	}
	summary, found, memberships, z := archive.Summary(modes), make([]float64, len(modes)), make([]float64, len(modes)), make([]float64, d)
	for i := range n {
		summary.LogMemberships(memberships, linalg.Row(e.Points, i, d), z)
		found[floats.MaxIdx(memberships)] += 1 / float64(n)
	}
	for m, mode := range modes {
		if share := mode.Share; math.Abs(found[m]-share) > min(mostMiss, mostRelativeMiss*share)+2*math.Sqrt(share*(1-share)/float64(n)) {
			return fmt.Sprintf("A mode with about %.0f%% of the mass has %.0f%% of the points, which the KSD does not show. ", 100*share, 100*found[m]) +
				`Use method "refined", which weighs the modes.`
		}
	}
	return ""
}

const (
	fewestForSpread = 30
	// The log of the spread may be off by this much on average, or in one parameter, beyond its noise.
	// Without chains there is only the warm-up's rough fit to go by.
	meanMiss, singleMiss, roughMiss, roughSize = 0.08, 0.15, 0.3, 100
	// spreadNoise is the standard error of a normal's log mean absolute deviation, from one draw.
	spreadNoise = 0.75
)

// spread compares the parameters' deviations, on average and one by one, allowing for the noise in both.
func (e *Record) spread() string {
	d, n := e.Box.Dim(), e.size()
	if n < fewestForSpread || e.Chains == nil && len(e.Warmup.Modes) == 0 {
		return ""
	}
	ratios, size := e.logSpreadRatios(), float64(roughSize)
	if e.Chains != nil {
		size = e.Chains.Least
	}
	noise := spreadNoise * math.Sqrt(1/float64(n)+1/size)
	ratio, where := floats.Sum(ratios)/float64(d), "on average"
	if !(math.Abs(ratio) > max(meanMiss, 3*noise/math.Sqrt(float64(d)))) || e.Chains == nil && math.Abs(ratio) < roughMiss {
		worst := floats.MaxIdx(ratios)
		if least := floats.MinIdx(ratios); -ratios[least] > ratios[worst] {
			worst = least
		}
		if ratio, where = ratios[worst], "in "+e.parameters(worst); !(math.Abs(ratio) > singleMiss+4*noise) {
			return ""
		}
	}
	cure := `Use method "refined", which holds the spread.`
	if e.Refined {
		cure = "Allow more evaluations (chain_length, max_evals), and check the gradient."
	}
	return fmt.Sprintf("The points' spread is %.2f times that of the chains %s, which the KSD may not show. %s", math.Exp(ratio), where, cure)
}

// logSpreadRatios compares mean absolute deviations, capped since n points cannot reach far into a heavy tail.
func (e *Record) logSpreadRatios() []float64 {
	const reach = 4 // standard deviations
	d, n := e.Box.Dim(), e.size()
	centres, widths := linalg.Mean(e.Points, linalg.Filled(n, 1), d), linalg.Factor(e.Warmup.Spread).MarginalScales(d)
	if e.Chains != nil {
		centres, widths = e.Chains.Pass.Quartiles(e.Chains.X, e.Chains.Weights, d)
	}
	ratios := make([]float64, d)
	for j := range ratios {
		deviation := func(x []float64, i int) float64 { return min(math.Abs(x[i*d+j]-centres[j])/widths[j], reach) }
		own, reference := 0.0, math.Sqrt(2/math.Pi)
		for i := range n {
			own += deviation(e.Points, i) / float64(n)
		}
		if e.Chains != nil && e.Chains.Pass.Going(0) {
			reference = e.Chains.Estimate(func(i int) float64 { return deviation(e.Chains.X, i) }).Mean
		}
		ratios[j] = math.Log(own / reference)
	}
	return ratios
}
