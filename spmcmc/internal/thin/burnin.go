package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// dropImpossible takes the weight from draws at which the density is 0. It reports whether any are left.
func (j *judgement) dropImpossible() bool {
	p, lost, first := j.pool, 0.0, -1
	for i, logP := range p.logP {
		if !linalg.Finite(p.logP[i:i+1]) || p.evaluated && p.Grad != nil && !linalg.Finite(linalg.Row(p.Grad, i, p.Dim)) {
			lost += p.Weights[i]
			p.Weights[i] = 0
			if first < 0 && !math.IsInf(logP, 1) {
				first = i
			}
		}
	}
	if lost > 0.01 && p.evaluated {
		j.warn("left_out", "The model's log density or gradient is not finite at %.0f%% of the draws, such as row %d, so they were left out. "+
			"Check that they come from this model and these data.", 100*lost, p.rows[max(first, 0)]+j.job.IndexBase)
	}
	return slices.Max(p.Weights) > 0
}

// dropUnlikely takes the weight from draws whose density is too low for where they lie.
//
// For any density q, E q/p ≤ 1 under p, so of N draws hardly one has a q/p that is N times the usual.
// Here q is a Cauchy fitted to the draws kept so far, beginning with the highest. A wide mode or the
// mouth of a funnel has a low density too, but it has the volume to match, and so it stays.
func (j *judgement) dropUnlikely() {
	const firstShare, rounds, deviations = 10, 8, 4
	p, pass := j.pool, j.pass
	if p.logP == nil || !j.enough("burn-in") {
		return
	}
	live := p.live()
	heights := linalg.Gather(p.logP, live, 1)
	slices.Sort(heights)
	least := heights[len(live)-max(len(live)/firstShare, fewestToCheck/2)]
	kept := slices.DeleteFunc(slices.Clone(live), func(i int) bool { return p.logP[i] < least })
	ratios, z := make([]float64, len(p.rows)), make([]float64, p.Dim)
	for round, grown := 0, true; round < rounds && grown && len(kept) < len(live); round++ {
		q := fitGaussian(p, spaced(kept, 4096), pass)
		for k := 0; k < len(live) && pass.Going(k); k++ {
			ratios[live[k]] = -float64(p.Dim+1)/2*math.Log1p(q.squaredRadius(z, p.at(live[k]))) - p.logP[live[k]]
		}
		mean, spread := stat.MeanStdDev(linalg.Gather(ratios, kept, 1), nil)
		most, before := mean+deviations*spread+math.Log(float64(len(live))), len(kept)
		kept = slices.DeleteFunc(slices.Clone(live), func(i int) bool { return ratios[i] > most })
		grown = len(kept) > before
	}
	if !p.couldBeBurnIn(kept) {
		j.warn("wrong_density", "The chains keep returning to draws at which log_density says they could hardly be, so it was not used. "+
			"Check that it is the log posterior of these very rows, in these coordinates.")
		p.logP = nil
		return
	}
	j.warnOfLostChains(kept)
	p.keepOnly(kept)
}

// warnOfLostChains speaks up if many chains end among the dropped draws. A few stray walkers are usual.
func (j *judgement) warnOfLostChains(kept []int) {
	p, lost := j.pool, 0
	for i, chain := range p.chains {
		if _, found := slices.BinarySearch(kept, i); !found && p.Weights[i] > 0 && (i+1 == len(p.chains) || p.chains[i+1] != chain) {
			if before, _ := slices.BinarySearch(kept, i); before == 0 || kept[before-1] < i-fewestToCheck || p.chains[kept[before-1]] != chain {
				lost++
			}
		}
	}
	if 4*lost >= len(p.moves) {
		j.warn("stuck", "%d of the %d chains ended where the density is far too low, and those draws were left out. "+
			"If that may be a wide mode of real mass, sample it by itself.", lost, len(p.moves))
	}
}

// couldBeBurnIn reports whether the draws other than these are few, or lie apart from them in time.
func (p *pool) couldBeBurnIn(kept []int) bool {
	const shortestStay = 20
	stays := 1
	for k := 1; k < len(kept); k++ {
		if kept[k] != kept[k-1]+1 {
			stays++
		}
	}
	return 3*len(kept) >= 2*len(p.live()) || len(kept) >= shortestStay*stays
}

// keepOnly takes rising rows.
func (p *pool) keepOnly(rows []int) {
	weights := linalg.Gather(p.Weights, rows, 1)
	clear(p.Weights)
	for k, i := range rows {
		p.Weights[i] = weights[k]
	}
}

// settled lists the draws that a settled chain could have made, by their gradients.
// T = −(x − centre)·s has mean d under the target for any centre, by
// Stein's identity; it ignores the parameters' units; and it is large far out.
// So draws go from the greatest T down, for as long as its mean is clearly too high.
func settled(p *pool, pass *linalg.Pass) []int {
	p.batch()
	d, live := float64(p.Dim), p.live()
	centre, centred, statistic := calmCentre(p, live, pass), make([]float64, p.Dim), make([]float64, len(live))
	sums, masses := make([]float64, p.Count), make([]float64, p.Count)
	for k := 0; k < len(live) && pass.Going(k); k++ {
		i := live[k]
		statistic[k] = -floats.Dot(floats.SubTo(centred, p.at(i), centre), linalg.Row(p.Grad, i, p.Dim))
		sums[p.Batch[i]] += p.Weights[i] * (statistic[k] - d)
		masses[p.Batch[i]] += p.Weights[i]
	}
	// Burn-in only raises a batch's mean, so the batches below d show the noise alone.
	squares, below := 0.0, 0.0
	for batch, sum := range sums {
		if sum < 0 {
			squares, below = squares+math.Pow(sum/masses[batch], 2), below+1
		}
	}
	allowed := d + 3*math.Sqrt(squares/max(below, 1)/float64(p.Count))
	plausible := d + 4*math.Sqrt(2*d) + 4 // a Gaussian's draws seldom pass this

	if slices.Max(statistic) <= plausible || floats.Sum(sums) <= (allowed-d)*floats.Sum(masses) {
		return live
	}
	order, keep, sum, mass := make([]int, len(live)), 0, 0.0, 0.0
	floats.Argsort(statistic, order)
	for k := range order {
		order[k] = live[order[k]]
		weight := p.Weights[order[k]]
		sum += weight * statistic[k]
		mass += weight
		if statistic[k] <= plausible || sum <= allowed*mass {
			keep = k + 1
		}
	}
	if keep <= p.Dim { // nothing looks settled, so there is nothing to prefer
		return live
	}
	slices.Sort(order[:keep])
	return order[:keep]
}

// calmCentre returns the median of the fifth of the draws whose gradients are
// least, which lies in the posterior even if most draws are burn-in.
func calmCentre(p *pool, live []int, pass *linalg.Pass) []float64 {
	d, sorted := p.Dim, rowsToSort(p.Dim)/2
	rows := spaced(live, 5*sorted)
	sizes := linalg.Gather(p.Grad, rows, d)
	for k, v := range sizes {
		sizes[k] = math.Abs(v)
	}
	order, steepness := upTo(len(rows)), make([]float64, len(rows))
	units := medians(sizes, spaced(order, sorted), d, pass)
	for j, usual := range units {
		if usual > 0 {
			units[j] = 1 / usual
		}
	}
	for k := range steepness {
		steepness[k] = floats.Dot(units, linalg.Row(sizes, k, d))
	}
	floats.Argsort(steepness, order)
	calm := order[:min(len(rows), max(len(rows)/5, fewestToCheck))]
	return medians(p.X, pick(rows, calm), d, pass)
}
