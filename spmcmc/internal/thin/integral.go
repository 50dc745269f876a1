package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
	"spmcmc/spmcmc/internal/weighted"
)

// half is half of a group's draws, and a map that whitens the other half. One fitted to these very draws would flatter them.
type half struct {
	rows, others []int
	whitening    transform.Map
}

func halvesOf(rows []int, fit func(rows []int) transform.Map) [2]half {
	first, second := rows[:len(rows)/2], rows[len(rows)/2:]
	return [2]half{{first, second, fit(second)}, {second, first, fit(first)}}
}

// integrate uses 1/Z = E q/p (Gelfand and Dey, 1994), where q is each half's normal distribution.
// doubt is a further error: q's mass where no draw has been, or +Inf if the draws fail to fill the rest, which makes the integral too great.
func integrate(p *pool, halves [2]half, pass *linalg.Pass) (integral facts.Integral, doubt float64) {
	rows := slices.Concat(halves[0].rows, halves[1].rows)
	var ratios, fitted, ranks, inner []float64 // at each draw log q/p, log q and q's mass further in; and log q/p where q is not cut
	z, normaliserErr := make([]float64, p.Dim), 0.0
	for _, h := range halves {
		q := newCutNormal(p, h, pass)
		normaliserErr += q.normaliserErr / 2
		byChance := 2 * float64(p.Dim) / float64(len(h.others))
		doubt += max(0, math.Log(innerMass)-q.logNormaliser-byChance) / 2
		for k, i := range h.rows {
			if !pass.Going(k) {
				return integral, math.Inf(1)
			}
			logQ, rank, inside := q.at(z, p.at(i))
			ratio := math.Inf(-1)
			if inside {
				ratio = logQ - p.logP[i]
				inner = append(inner, ratio)
			}
			ratios, fitted, ranks = append(ratios, ratio), append(fitted, logQ), append(ranks, rank-q.meanRank)
		}
	}
	heights := linalg.Gather(p.logP, rows, 1)
	if len(inner) < fewestToCheck/2 {
		// No distribution has more entropy than the normal of the same variances.
		entropy := fitGaussian(p, rows, pass).whitening().Colour(z) + float64(p.Dim)/2 - mixture.LogConstant(p.Dim)
		return facts.Integral{Log: stat.Mean(heights, nil) + entropy, Error: float64(p.Dim)}, 0
	}
	top, draws := slices.Max(ratios), p.weightsOf(rows)
	for k, ratio := range ratios {
		ratios[k] = math.Exp(ratio - top)
	}
	average := draws.Estimate(func(k int) float64 { return ratios[k] })
	integral = facts.Integral{Log: -top - math.Log(average.Mean), Error: math.Hypot(average.Error/average.Mean, normaliserErr)}
	// The average misses where q is far above p, and no batch shows that. For log-normal ratios it can miss half their variance.
	if variance := stat.Variance(inner, nil); variance > 1 {
		integral.Error += (variance - 1) / 2
	}
	if stat.Covariance(fitted, heights, nil) < 0 { // the density rises away from the draws
		integral.Error = math.Inf(1)
	}
	// Weighted by q/p, the draws should lie as far out as q's own do.
	const standardErrors, harmless = 4, 0.01
	shift := draws.Estimate(func(k int) float64 { return ratios[k] / average.Mean * ranks[k] })
	// A tail's shape matters only if it stands well above the mean. The greatest ratio is 1.
	const standingOut = 5
	heavy := standingOut*average.Mean < 1 && weighted.ParetoShape(ratios) > weighted.HeavyTail
	if heavy || !(math.Abs(shift.Mean) < harmless+standardErrors*shift.Error) {
		doubt = math.Inf(1)
	}
	return integral, doubt
}

// cutNormal is a half's normal distribution, cut to the range of the draws that it was fitted to, lest it
// reach past an edge, and to its innerMass, since in the tails q/p is wild.
type cutNormal struct {
	whitening transform.Map
	low, high []float64
	// The share that is within the range is found by simulation, and so has a standard error.
	logNormaliser, normaliserErr float64
	meanRank                     float64
}

const innerMass = 0.85

func newCutNormal(p *pool, h half, pass *linalg.Pass) *cutNormal {
	q := &cutNormal{whitening: h.whitening, low: slices.Clone(p.at(h.others[0])), high: slices.Clone(p.at(h.others[0]))}
	for k := 0; k < len(h.others) && pass.Going(k); k++ {
		for j, x := range p.at(h.others[k]) {
			q.low[j], q.high[j] = min(q.low[j], x), max(q.high[j], x)
		}
	}
	trials, random, x := max(min(4096, mostValues/p.Dim), 256), rng.New(0), make([]float64, p.Dim)
	var inner, hits, lostRanks float64
	for trial := 0; trial < trials && pass.Going(trial); trial++ {
		random.Normals(x)
		rank := radialRank(x)
		if rank >= innerMass {
			continue
		}
		inner++
		h.whitening.Colour(x)
		if q.inRange(x) {
			hits++
		} else {
			lostRanks += rank
		}
	}
	if hits < float64(trials)/50 { // too few to measure it by
		q.low[0] = math.Inf(1)
	}
	hits, inner = max(hits, 1), max(inner, 1)
	q.logNormaliser, q.normaliserErr = math.Log(innerMass*hits/inner), math.Sqrt(1/hits-1/inner)
	q.meanRank = (inner*innerMass/2 - lostRanks) / hits
	return q
}

// radialRank is a standard normal's mass that is nearer to its centre than z.
func radialRank(z []float64) float64 {
	square := floats.Dot(z, z)
	if !(square < math.Inf(1)) {
		return 1
	}
	return distuv.ChiSquared{K: float64(len(z))}.CDF(square)
}

func (q *cutNormal) inRange(x []float64) bool {
	for j, v := range x {
		if !(v >= q.low[j] && v <= q.high[j]) {
			return false
		}
	}
	return true
}

// at returns the log density, which goes on smoothly outside the cut, and the radial rank. It overwrites z.
func (q *cutNormal) at(z, x []float64) (logQ, rank float64, inside bool) {
	copy(z, x)
	logDet := q.whitening.Whiten(z, nil)
	rank = radialRank(z)
	return mixture.LogConstant(len(z)) - floats.Dot(z, z)/2 - logDet - q.logNormaliser, rank, rank < innerMass && q.inRange(x)
}
