package emulator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

func unitSite(box *bounds.Box) Site {
	d := box.Dim()
	return Site{Mode: facts.Mode{Mean: make([]float64, d), Spread: linalg.Identity(d)}, Box: box, Bulk: 8}
}

// mixedBox has a parameter in (0, 1), a positive one and a free one.
func mixedBox() *bounds.Box {
	l := bounds.Limits{Lower: []float64{0, 0, math.Inf(-1)}, Upper: []float64{1, math.Inf(1), math.Inf(1)}, Periodic: make([]bool, 3)}
	return bounds.New(l, l.Axes([]float64{0.5, 1, 0}))
}

func normals(seed int64, count int) []float64 {
	values, random := make([]float64, count), rng.New(seed)
	random.Normals(values)
	return values
}

// model gives residuals and c, on the parameters' natural scales.
type model func(x []float64) (r []float64, c float64)

func (f model) logP(box *bounds.Box, u []float64) float64 {
	r, c := f(box.Natural(u))
	return c - floats.Dot(r, r)/2 + box.LogJacobian(u)
}

// runsAt also sets the site's top.
func (f model) runsAt(s *Site, us []float64, withResiduals bool) (runs Runs) {
	for u := range slices.Chunk(us, len(s.Mean)) {
		var r []float64
		if withResiduals {
			r, _ = f(s.Box.Natural(u))
		}
		runs.Add(u, f.logP(s.Box, u), r)
	}
	s.Top = floats.Max(runs.LogP)
	return runs
}

func (f model) worstMiss(e Emulator, box *bounds.Box, us []float64) (worst float64) {
	gradient := make([]float64, box.Dim())
	for u := range slices.Chunk(us, box.Dim()) {
		worst = max(worst, math.Abs(e.At(u, gradient)-f.logP(box, u)))
	}
	return worst
}

var wavy model = func(x []float64) ([]float64, float64) {
	return []float64{3*x[0] - 1, math.Log(x[1]) - x[2]*x[2]/4, x[2], math.Sin(x[2] + x[0])}, -x[1] / 3
}

func randomNetwork(s Site, units int) *Network {
	n := &Network{Chart: RangesChart(s), Units: units, Weights: normals(3, weightCount(len(s.Mean), units))}
	floats.Scale(0.5, n.Weights)
	return n
}

func TestEachGradientIsThatOfItsValueNearTheRunsAndFarFromThem(t *testing.T) {
	s, pass := unitSite(mixedBox()), new(linalg.Pass)
	s.Mean, s.Spread = []float64{0.1, -0.2, 0.3}, []float64{1, 0, 0, 0.3, 0.8, 0, -0.2, 0.1, 1.1}
	densities, residuals := wavy.runsAt(&s, normals(1, 3*80), false), wavy.runsAt(&s, normals(1, 3*80), true)
	network := randomNetwork(s, 2)
	network.Fence = newFence(nil, 3, nil)
	low := s
	low.Top -= 4
	lower := s
	lower.Top -= 30
	for name, e := range map[string]Emulator{
		"Gaussian": Gaussian(s), "density": FitProcess(s, densities, pass), "residuals": FitProcess(s, residuals, pass), "network": network.On(s),
		"capped density": FitProcess(low, densities, pass), "capped network": network.On(lower),
	} {
		got := make([]float64, 3)
		for trial, x := range slices.Collect(slices.Chunk(normals(2, 3*24), 3)) {
			floats.Scale(float64(1+trial%3), x)
			want := fd.Gradient(nil, func(x []float64) float64 { return e.At(x, got) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			e.At(x, got)
			expect.Within(t, name, 2e-3, got, want...)
		}
	}
}

func TestAGaussianFallsFromItsTop(t *testing.T) {
	s := Site{Mode: facts.Mode{Mean: []float64{1}, Spread: []float64{2}}, Top: 5}
	expect.Close(t, "two deviations out", Gaussian(s).At([]float64{5}, []float64{0}), 3)
}

func TestMissesCountLessFarBelowTheBulk(t *testing.T) {
	s := Site{Top: 10, Bulk: 4}
	expect.AllClose(t, "misses", []float64{s.Miss(9, 7), s.Miss(6, 2), s.Miss(-6, 2)}, 2, 4*math.Ln2, -4*math.Ln2)
}

func TestAFenceFallsOnlyBeyondItsReach(t *testing.T) {
	f, gradient := newFence([]float64{4, -9, 0.5}, 1, func(row int) bool { return row != 1 }), []float64{0}
	// At 8 it is 2 widths outside the box, and 1 outside the radius.
	expect.AllClose(t, "falls", []float64{f.fall([]float64{7}, gradient), f.fall([]float64{-3.5}, gradient), f.fall([]float64{8}, gradient), gradient[0]}, 0, 0, -2.5, -5)
}

func TestAFenceHasNoCornersUnlessTheRunsHave(t *testing.T) {
	const d = 25
	all, gradient := func(int) bool { return true }, make([]float64, d)
	ranges := append(linalg.Filled(d-1, 2), 20)
	onAxes, inCorner := newFence(linalg.Diagonal(ranges), d, all), newFence(ranges, d, all)
	// The corner is 5 ranges out, where a normal's draws need 4.15.
	expect.AllClose(t, "falls", []float64{onAxes.fall(ranges, gradient), inCorner.fall(ranges, gradient), onAxes.fall(linalg.Filled(d, 1.5), gradient)}, -3.4*3.4/2, 0, 0)
	expect.AllClose(t, "reaches", onAxes.reaches()[d-2:], 1, 4)
}

func TestAFitNeverSoarsFarAboveTheTop(t *testing.T) {
	s := Site{Top: 10}
	var got []float64
	for _, value := range []float64{11.5, 12.5, 1e12} {
		drawn, slope := s.capped(value)
		got = append(got, drawn, slope)
	}
	expect.Within(t, "values and slopes", 1e-9, got, 11.5, 1, 12, 0.25, 12.5, 0)
}

// Linear residuals under a normal prior give a normal posterior, cut off by the bounds.
func TestLinearResidualsAreEmulatedExactlyHoweverMany(t *testing.T) {
	for _, m := range []int{2, 500} {
		design := normals(4, 4*m)
		var linear model = func(x []float64) ([]float64, float64) {
			r := make([]float64, m)
			linalg.Apply(r, design, append([]float64{1}, x...))
			floats.Scale(1/math.Sqrt(float64(m)), r)
			return r, 7 - x[2]*x[2]
		}
		s := unitSite(mixedBox())
		runs := linear.runsAt(&s, normals(1, 3*60), true)
		e := FitProcess(s, runs, new(linalg.Pass))
		if miss := linear.worstMiss(e, s.Box, floats.ScaleTo(make([]float64, 60), 0.6, normals(2, 60))); miss > 1e-3 || !e.Natural[0] || !e.Natural[1] {
			t.Errorf("%d residuals: it misses by %.2g, with the natural scales %v", m, miss, e.Natural)
		}
	}
}

// valley is bent by 50 times its width. Its draws are exact, times a factor.
func valley(seed int64, count int, factor float64) (f model, s Site, us []float64) {
	f = func(x []float64) ([]float64, float64) { return []float64{x[0], (x[1] - x[0]*x[0]) / 0.02, x[2]}, 0 }
	us = floats.ScaleTo(make([]float64, 3*count), factor, normals(seed, 3*count))
	for u := range slices.Chunk(us, 3) {
		u[1] = u[0]*u[0] + 0.02*u[1]
	}
	s = unitSite(bounds.Open(3))
	s.Mean[1], s.Spread[4] = 1, math.Sqrt2
	return f, s, us
}

func TestAThinValleyIsFollowedFromAFewResidualsOrByANetwork(t *testing.T) {
	f, s, us := valley(1, 600, 1.3)
	_, _, fresh := valley(2, 30, 0.8)
	pass := new(linalg.Pass)
	runs := f.runsAt(&s, us[:3*100], true)
	if miss := f.worstMiss(FitProcess(s, runs, pass), s.Box, fresh); miss > 0.05 {
		t.Errorf("the process of the residuals misses by %.2g", miss)
	}
	runs = f.runsAt(&s, us, false)
	network := TrainNetwork(s, runs, nil, pass)
	if miss := f.worstMiss(network.On(s), s.Box, fresh); miss > 0.1 {
		t.Errorf("the network misses by %.2g", miss)
	}
}

func TestTheMetricFindsAScaleParameterAmongMany(t *testing.T) {
	const d = 6
	var funnel model = func(x []float64) ([]float64, float64) {
		return floats.ScaleTo(make([]float64, d-1), math.Exp(-x[0]/2), x[1:]), -x[0]*x[0]/2 - (d-1)*x[0]/2
	}
	s := unitSite(bounds.Open(d))
	runs := funnel.runsAt(&s, normals(1, d*400), false)
	e, squares, gradient := FitProcess(s, runs, new(linalg.Pass)), 0.0, make([]float64, d)
	for x := range slices.Chunk(floats.ScaleTo(make([]float64, d*100), 0.7, normals(2, d*100)), d) {
		squares += math.Pow(e.At(x, gradient)-funnel.logP(s.Box, x), 2) / 100
	}
	metric := linalg.CrossProduct(e.rest.scaling, e.rest.scaling, d)
	if math.Sqrt(squares) > 0.1 || metric[0] < 2*metric[d+1] {
		t.Errorf("it misses by %.3f, and the metric weighs the scale by %.2g against %.2g", math.Sqrt(squares), metric[0], metric[d+1])
	}
}

func TestLeaveOneOutIsThatOfRefitting(t *testing.T) {
	const n, d, k = 12, 2, 3
	all := table{d, k, normals(1, n*d), normals(2, n*k), normals(3, n*k), make([]float64, n), floats.Span(make([]float64, n), 1, 2)}
	kernel, pass, want := shape{2, 4, []float64{0.6, 0.2, 0, 0.7}}, new(linalg.Pass), 0.0
	for out := range n {
		without := func(values []float64) []float64 {
			width := len(values) / n
			return slices.Delete(slices.Clone(values), out*width, (out+1)*width)
		}
		errors := make([]float64, k)
		fitRegression(table{d, k, without(all.z), without(all.y), without(all.lever), without(all.slack), without(all.weights)}, kernel, pass).at(linalg.Row(all.z, out, d), errors)
		floats.Sub(errors, linalg.Row(all.y, out, k))
		miss := math.Abs(floats.Dot(errors, linalg.Row(all.lever, out, k))) + (errors[1]*errors[1]+errors[2]*errors[2])/2
		want += all.weights[out] * miss / floats.Sum(all.weights)
	}
	expect.Close(t, "the mean miss", kernel.leaveOneOut(all, pass), want)
}

func TestNoiseIsSmoothedAndMeasured(t *testing.T) {
	noise, s := rng.New(7), unitSite(bounds.Open(2))
	var exact, noisy model = func(x []float64) ([]float64, float64) { return x, 0 }, func(x []float64) ([]float64, float64) {
		c := []float64{0}
		noise.Normals(c)
		return x, 0.1 * c[0]
	}
	runs := noisy.runsAt(&s, normals(1, 2*300), false)
	e := FitProcess(s, runs, new(linalg.Pass))
	if miss := exact.worstMiss(e, s.Box, floats.ScaleTo(make([]float64, 40), 0.7, normals(2, 40))); miss > 0.05 || math.Abs(e.Roughness()-0.1) > 0.015 {
		t.Errorf("it misses by %.3f, with the roughness %.3f", miss, e.Roughness())
	}
}

func TestANetworkHasTheValueOfItsFormula(t *testing.T) {
	// One unit √(1 + (1 + 2z)²); a = 1 + z + z² + unit/2; s = 3 − z + 2 unit; t = 0.5; λ₁ = 1, λ₀ = 2.
	f := newForward([]float64{1, 2, 1, 1, 1, 3, -1, 0, 0.5, 0.5, 2, 1, 2}, 1, 1)
	unit := math.Sqrt(10)
	g := math.Exp(0.5) * (3 + unit/2)
	expect.Close(t, "at 1", f.run([]float64{1}), 2+2*unit-math.Log1p(4*math.Log1p(g*g/2))/4)
}

func TestANetworksDerivativesByItsWeightsAreThoseOfDifferences(t *testing.T) {
	n, z := randomNetwork(unitSite(bounds.Open(3)), 2), normals(5, 3)
	layersOf(n.Weights, 3, 2).tails[0] = 1e-3 // for the series
	want := fd.Gradient(nil, func(w []float64) float64 { return 2 * newForward(w, 3, 2).run(z) }, n.Weights, &fd.Settings{Formula: fd.Central})
	f, got := newForward(n.Weights, 3, 2), make([]float64, len(want))
	f.run(z)
	f.byWeights(got, 2)
	expect.Within(t, "derivatives", 1e-7, got, want...)
}

func TestANetworkIsTheSameFunctionOnAnotherChart(t *testing.T) {
	s := unitSite(mixedBox())
	n := randomNetwork(s, 2)
	s.Mean, s.Spread = []float64{0.4, -1, 2}, []float64{0.5, 0, 0, 0.3, 2, 0, -0.2, 0.1, 1.1}
	moved, gradient := n.moved(newChart(s, n.Natural, n.Exact), 4), make([]float64, 3)
	for x := range slices.Chunk(normals(6, 15), 3) {
		expect.Close(t, "value", moved.On(s).At(x, gradient), n.On(s).At(x, gradient))
	}
}

func TestSupportFindsAnEdge(t *testing.T) {
	xs, worked := normals(1, 2*200), []bool{}
	for x := range slices.Chunk(xs, 2) {
		worked = append(worked, x[0]+x[1]*x[1]/4 > -0.5)
	}
	s := FitSupport(unitSite(bounds.Open(2)), xs, worked, new(linalg.Pass))
	expect.Equal(t, "inside", []bool{s.Holds([]float64{-0.2, 0}), s.Holds([]float64{-0.8, 0}), s.Holds([]float64{-0.7, 1.6}), s.Holds([]float64{2, 0})}, []bool{true, false, true, true})
}
