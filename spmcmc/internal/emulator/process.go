package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
)

// trends are the parts of a Process that have a formula, on one chart.
type trends struct {
	Chart
	scalar quadratic
	// linear has a row for each entry of a: its constant, and then its slopes.
	linear []float64
	fence  Fence
}

// Process is s(z) − ½‖a(z)‖², where s is a quadratic and a is linear, each with a Gaussian process for the rest.
type Process struct {
	trends
	site          Site
	rest          *regression
	radius, width float64 // of its validity around the runs, in the kernel's units

	affine, a, outputs []float64 // scratch
}

// The time grows as the cube of the runs, so a regression has at most mostRuns, and its shape is chosen on tuningRuns.
func mostRuns(d int) int   { return max(1300, 50*min(d, 64)) }
func tuningRuns(d int) int { return max(300, 12*d) }

// detrender fits the trends on the chart with these natural coordinates, and returns what they leave.
type detrender func(natural []bool) (trends, table)

// FitProcess fits the runs' residuals if they have any, and otherwise their log densities.
func FitProcess(s Site, runs Runs, pass *linalg.Pass) *Process {
	d := len(s.Mean)
	detrend, terms := densityDetrender(s, runs, pass), mixture.Parameters(d)
	if runs.Residuals != nil {
		detrend, terms = residualDetrender(s, runs.latest(mostRuns(d), d), pass), 2*d
	}
	p := &Process{site: s}
	var left table
	p.trends, left = detrend(make([]bool, d))
	kernel, miss := isotropic(d).walk(left.latest(tuningRuns(d)), pass)
	const runsPerTerm = 3 // with fewer, the trends would flatter some chart by chance
	for _, flipped := range flips(s, floats.Sum(left.weights) > float64(runsPerTerm*terms)) {
		natural := marked(s, func(i int) bool { return p.Natural[i] != slices.Contains(flipped, i) })
		other, otherLeft := detrend(natural)
		if otherMiss := kernel.leaveOneOut(otherLeft.latest(tuningRuns(d)), pass); otherMiss < clearGain*miss {
			p.trends, left, miss = other, otherLeft, otherMiss
		}
	}
	if slices.Contains(p.Natural, true) {
		kernel, miss = kernel.walk(left.latest(tuningRuns(d)), pass)
	}
	kernel = kernel.stretched(left.latest(tuningRuns(d)), miss, pass)
	p.rest = fitRegression(left.latest(mostRuns(d)), kernel, pass)

	// The runs spread about 1 in the metric's units, of which one direction has this share.
	share := floats.Norm(kernel.metric[len(kernel.metric)-d:], 2)
	const margin, spacings = 0.5, 1.25
	p.width = fenceWidth * share / lengths[kernel.length]
	p.radius = max((1+margin*share)/lengths[kernel.length], spacings*p.rest.spacing())
	p.affine, p.a, p.outputs = linalg.Filled(1+d, 1), make([]float64, len(p.linear)/(1+d)), make([]float64, left.k)
	return p
}

// flips lists the sets of coordinates whose other scale is worth trying: all the bounded ones, and then each whose scales differ across the site.
func flips(s Site, wanted bool) (sets [][]int) {
	const differing, most = 0.1, 12
	var bounded []int
	for i, scale := range linalg.Factor(s.Spread).MarginalScales(len(s.Mean)) {
		if s.Box.Bounded(i) {
			bounded = append(bounded, i)
		}
		if s.Box.Bounded(i) && scale > differing && len(sets) < most {
			sets = append(sets, []int{i})
		}
	}
	if !wanted {
		return nil
	}
	if len(bounded) > 1 {
		sets = slices.Insert(sets, 0, bounded)
	}
	return sets
}

// At implements Emulator.
func (p *Process) At(x, gradient []float64) float64 {
	z := p.affine[1:]
	value := p.site.Top + p.locate(p.site.Box, z, x) + p.scalar.at(z, gradient)
	p.rest.at(z, p.outputs)
	value += p.outputs[0]
	p.outputs[0] = 1 // they become the lever
	for k := range p.a {
		row := linalg.Row(p.linear, k, len(p.affine))
		a := floats.Dot(row, p.affine)
		if 1+k < len(p.outputs) {
			a += p.outputs[1+k]
			p.outputs[1+k] = -a
		}
		value -= a * a / 2
		floats.AddScaled(gradient, -a, row[1:])
	}
	p.rest.addGradient(gradient, p.outputs)
	slope := 1.0
	if len(p.a) == 0 { // residuals cannot fall below 0, and their climbs stop early
		value, slope = p.site.capped(value)
		floats.Scale(slope, gradient)
	}
	value += p.rest.fall(gradient, p.radius, p.width) + p.fence.fall(z, gradient)
	p.pullBack(p.site.Box, gradient, x, slope)
	return value
}

// Roughness implements Emulator.
func (p *Process) Roughness() float64 { return p.rest.roughness }

// Cost implements Emulator.
func (p *Process) Cost() float64 {
	const kernel = 12
	return float64(2*len(p.rest.centres) + 2*len(p.rest.weights) + kernel*len(p.rest.squares))
}

const (
	// Below the bulk a log density's slack grows as slackGrowth times the square of the
	// excess, and past deepest of excess its value is drawn in, to keep the fit smooth.
	slackGrowth, deepest = 0.01, 25
	// A quadratic misses an ordinary posterior by about usualMiss, so less slack than that makes no odds.
	usualMiss = 0.3
)

func densityDetrender(s Site, runs Runs, pass *linalg.Pass) detrender {
	return func(natural []bool) (trends, table) {
		d, n := len(s.Mean), len(runs.LogP)
		fit, t := trends{Chart: newChart(s, natural, natural)}, table{d: d, k: 1, lever: linalg.Filled(n, 1)}
		var values []float64
		t.z, values = fit.locateAll(s.Box, runs.X)
		for i, logP := range runs.LogP {
			values[i] = logP - values[i] - s.Top
			excess := s.Excess(logP)
			if excess > deepest {
				drawn := deepest * (1 + math.Log(excess/deepest))
				values[i] += excess - drawn
				excess = drawn
			}
			slack := slackGrowth * excess * excess
			t.slack, t.weights = append(t.slack, slack), append(t.weights, 1/(1+slack*slack/(usualMiss*usualMiss)))
		}
		// The ridge would otherwise pull the level to 0.
		level := floats.Max(values)
		floats.AddConst(-level, values)
		fit.scalar = concave(t.z, values, t.weights, d, pass)
		t.y = fit.scalar.left(t.z, values)
		fit.scalar.level += level
		fit.fence = newFence(t.z, d, func(i int) bool { return t.slack[i] == 0 })
		return fit, t
	}
}
