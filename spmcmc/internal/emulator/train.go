package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// MostNetworkDim is the most parameters for which a network is quick to train, as its weights grow as d³.
	MostNetworkDim = 12
	// A network has up to mostUnits units, as far as runsPerWeight allows. It is trained on the latest trainingRuns of the runs.
	runsPerWeight, mostUnits, trainingRuns = 3, 24, 4000
	// Training stops after so many multiplications, or steps, or once stepsOfPatience have gained under leastGain of the loss.
	trainingWork, mostSteps, stepsOfPatience, leastGain = 1.5e10, 80, 5, 0.03
	// A mean loss under goodLoss is no sign of a poor local minimum.
	goodLoss = 0.01
)

// FewestForNetwork is the runs that a network of d parameters needs.
func FewestForNetwork(d int) int { return max(100, weightCount(d, 0)) }

// TrainNetwork fits the runs' log densities. It starts from an earlier network, unless that is nil or a fresh start does better.
func TrainNetwork(s Site, runs Runs, earlier *Network, pass *linalg.Pass) *Network {
	d := len(s.Mean)
	runs = runs.latest(trainingRuns, d)
	n := &Network{Chart: RangesChart(s)}
	if earlier != nil {
		n.Units = earlier.Units
	}
	for n.Units < mostUnits && runsPerWeight*weightCount(d, n.Units+1) <= len(runs.LogP) {
		n.Units++
	}
	t := &trainer{site: s, logP: runs.LogP, d: d, units: n.Units, pass: pass}
	t.z, t.exact = n.locateAll(s.Box, runs.X)
	n.Fence = newFence(t.z, d, func(i int) bool { return s.Excess(runs.LogP[i]) < s.Bulk/2 })
	loss := math.Inf(1)
	if earlier != nil {
		n.Weights = t.descend(t.withUnitsFrom(earlier.Units, earlier.moved(n.Chart, n.Units).Weights))
		loss = t.loss(n.Weights, nil)
	}
	if loss < goodLoss*float64(len(runs.LogP)) {
		return n
	}
	// A guess that starts far behind is not worth training.
	const behind = 4
	if fresh := t.withUnitsFrom(0, t.guess()); !(t.loss(fresh, nil) > behind*loss) {
		fresh = t.descend(fresh)
		if !(t.loss(fresh, nil) > loss) {
			n.Weights = fresh
		}
	}
	return n
}

// withUnitsFrom gives random directions to the units from the first on, which nothing uses yet.
func (t *trainer) withUnitsFrom(first int, weights []float64) []float64 {
	fresh, random := layersOf(weights, t.d, t.units).units[first*(1+t.d):], rng.New(int64(len(t.logP)))
	random.Normals(fresh)
	floats.Scale(1/math.Sqrt(float64(1+t.d)), fresh)
	return weights
}

// trainer minimises a robust loss of the misses by Levenberg and Marquardt's method.
type trainer struct {
	site           Site
	z, exact, logP []float64
	d, units       int
	pass           *linalg.Pass
}

// A miss beyond outlying counts only in proportion, as at a kink or a cliff.
const outlying = 0.5

// The priors weigh as they would against normal misses of the present size, whose variance is held within these limits.
const leastVariance, mostVariance = 0.003, 0.3

// loss is the sum of the pseudo-Huber losses. It passes each run's miss, and its derivative by the network's value, to each.
func (t *trainer) loss(weights []float64, each func(f *forward, miss, slope, softening float64)) (sum float64) {
	f := newForward(weights, t.d, t.units)
	for i := 0; i < len(t.logP) && t.pass.Going(i); i++ {
		value := f.run(linalg.Row(t.z, i, t.d)) + t.exact[i]
		miss := t.site.Miss(value, t.logP[i])
		softening := math.Sqrt(1 + miss*miss/(outlying*outlying))
		sum += outlying * outlying * (softening - 1)
		if each != nil {
			_, slope := t.site.squash(value)
			each(f, miss, slope, softening)
		}
	}
	return sum
}

// normalEquations returns the lower triangle of the loss's Gauss–Newton Hessian, and its gradient.
func (t *trainer) normalEquations(weights []float64) (hessian, gradient []float64, loss float64) {
	const blockRows = 256
	count := len(weights)
	hessian, gradient = make([]float64, count*count), make([]float64, count)
	rows, multiplier := make([]float64, 0, blockRows*count), simd.Multiplier{Lower: true}
	flush := func() {
		multiplier.Add(simd.ViewOf(hessian, count), 1, simd.ViewOf(rows, count).T(), simd.ViewOf(rows, count))
		rows = rows[:0]
	}
	loss = t.loss(weights, func(f *forward, miss, slope, softening float64) {
		rows = rows[:len(rows)+count]
		row, root := rows[len(rows)-count:], math.Sqrt(softening)
		f.byWeights(row, slope/root)
		floats.AddScaled(gradient, miss/root, row)
		if len(rows) == cap(rows) {
			flush()
		}
	})
	flush()
	return hessian, gradient, loss
}

// priors returns each weight's precision, as it is near its present value. A bend has a Cauchy
// prior, since most are nearly 0 and those of a thin valley are huge. The affine parts are left free.
func (t *trainer) priors(weights []float64) []float64 {
	const usualBend = 0.05
	precisions, count := make([]float64, len(weights)), monomialCount(t.d)
	l, w := layersOf(precisions, t.d, t.units), layersOf(weights, t.d, t.units)
	for i, v := range w.polynomials {
		if i%count > t.d {
			l.polynomials[i] = 2 / (usualBend*usualBend + v*v)
		}
	}
	floats.AddConst(1, l.units)
	floats.AddConst(100, l.scales)
	floats.AddConst(30, l.tails)
	floats.AddConst(1e-2, l.mixing)
	// Or s could cancel ½‖g‖² at the runs, and outgrow it beyond them.
	floats.AddConst(30, linalg.Row(l.mixing, t.d, t.units))
	floats.AddConst(30, linalg.Row(l.polynomials, t.d, count)[1+t.d:])
	return precisions
}

func (t *trainer) descend(weights []float64) []float64 {
	count := len(weights)
	steps := min(mostSteps, int(2*trainingWork/float64(len(t.logP)*count*count)))
	damping, factor := 1e-3, make([]float64, count*count)
	var losses []float64
	for step := 0; step < steps && t.pass.Going(0); step++ {
		hessian, gradient, loss := t.normalEquations(weights)
		losses = append(losses, loss)
		if step >= stepsOfPatience && !(loss < (1-leastGain)*losses[step-stepsOfPatience]) {
			break
		}
		decay := floats.ScaleTo(make([]float64, count), linalg.Clamp(2*loss/float64(len(t.logP)), leastVariance, mostVariance), t.priors(weights))
		penalty := func(w []float64) (sum float64) {
			for i, v := range w {
				sum += decay[i] * v * v / 2
			}
			return sum
		}
		for i, w := range weights {
			gradient[i] += decay[i] * w
		}
		const raised, lowered, least, most = 4, 3, 1e-10, 1e6
		for ; ; damping *= raised {
			if damping > most {
				return weights
			}
			copy(factor, hessian)
			for i := range count {
				factor[i*count+i] += decay[i] + damping*(1+hessian[i*count+i])
			}
			if !t.pass.Factorise(factor) {
				continue
			}
			next := slices.Clone(gradient)
			linalg.Factor(factor).Solve(next)
			floats.SubTo(next, weights, next)
			if t.loss(next, nil)+penalty(next) < loss+penalty(weights) {
				weights, damping = next, max(damping/lowered, least)
				break
			}
		}
	}
	return weights
}
