package transform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

// scattered are unevenly weighted draws whose gradients are those of no density.
func scattered(rows, d int) Draws {
	random := rng.New(1)
	s := Draws{Dim: d, X: normals(&random, rows*d, 2), Grad: normals(&random, rows*d, 0.7), Size: 1e9}
	floats.AddConst(1, s.X)
	floats.AddScaled(s.Grad, -0.4, s.X)
	for range rows {
		s.Weights = append(s.Weights, random.Uniform())
	}
	floats.Scale(1/floats.Sum(s.Weights), s.Weights)
	return s
}

func unit(d int) Map { return NewDiagonal(make([]float64, d), linalg.Filled(d, 1)) }

// divergenceAt is Var(z + s) in coordinate j, for z = x/scale.
func divergenceAt(s Draws, j int, scale float64) float64 {
	x, gradient := s.column(j)
	for i := range x {
		x[i] = x[i]/scale + gradient[i]*scale
	}
	return stat.PopVariance(x, s.Weights)
}

func TestAnAxisGetsTheScaleOfLeastDivergence(t *testing.T) {
	s := scattered(30, 2)
	diagonal := s.diagonal(nil)
	for j, together := range s.axes(nil) {
		x, gradient := s.column(j)
		scale := math.Pow(stat.PopVariance(x, s.Weights)/stat.PopVariance(gradient, s.Weights), 0.25)
		for _, f := range []axisFit{together, fitAxis(x, gradient, s.Weights)} {
			expect.AllClose(t, "the fit", []float64{f.mean, f.slope, f.scale, f.divergence, f.asItIs, f.correlation},
				stat.Mean(x, s.Weights), stat.Mean(gradient, s.Weights), scale, divergenceAt(s, j, scale), divergenceAt(s, j, 1),
				stat.Correlation(x, gradient, floats.ScaleTo(make([]float64, 30), 100, s.Weights)))
		}
		expect.AllClose(t, "the diagonal map", []float64{diagonal.Centre[j], diagonal.Scales[j]}, together.mean, scale)
	}
	clear(s.Grad)
	expect.Equal(t, "the diagonal map of a flat density", s.diagonal(nil), nil)
}

func TestThinnedDrawsAreWorthNoMoreThanTheirRows(t *testing.T) {
	s := Draws{Dim: 1, X: []float64{1, 2, 3, 4}, Grad: []float64{5, 6, 7, 8}, Weights: []float64{0.3, 0.1, 0.1, 0.5}, Size: 3}
	expect.Equal(t, "the draws", s.Thinned(2), Draws{Dim: 1, X: []float64{1, 4}, Grad: []float64{5, 8}, Weights: []float64{0.5, 0.5}, Size: 2})
	expect.Equal(t, "the most rows", []int{MostRows(2), MostRows(200), MostRows(2048), MostRows(10_000)}, []int{2520, 3780, 1024, 600})
	part := s.part(2, 4)
	expect.AllClose(t, "a part", slices.Concat(part.X, part.Grad, part.Weights, s.Weights), 3, 4, 7, 8, 1.0/6, 5.0/6, 0.3, 0.1, 0.1, 0.5)
}

func TestALinearMapGivesThePointsAndTheGradientsOneCovariance(t *testing.T) {
	s := scattered(40, 3)
	for _, previous := range []Map{unit(3), NewDiagonal([]float64{1, 2, 3}, []float64{2, 1, 0.5}), &Stack{[]Map{&Margin{Term{Width: 1}, 0.5, 0}}}} {
		fit, ok, err := Learn(s, previous, false, work.Env{})
		if !ok || err != nil {
			t.Fatal(ok, err)
		}
		seen, old := s.whitened(fit.Map, nil), s.whitened(previous, nil)
		centre, ofPoints := linalg.Moments(seen.X, s.Weights, 3)
		slope, ofGradients := linalg.Moments(seen.Grad, s.Weights, 3)
		expect.Within(t, "the covariance", 0.01, ofPoints, ofGradients...)
		expect.AllClose(t, "the centre", centre, 0, 0, 0)
		expect.AllClose(t, "the mean", fit.Mean, slope...)

		before, after := 0.0, 0.0
		for j, scale := range fit.Spread.MarginalScales(3) {
			before, after = before+divergenceAt(old, j, 1)/3, after+divergenceAt(seen, j, 1)/3
			expect.Close(t, "a variance", scale*scale, 1+divergenceAt(seen, j, 1)/2)
		}
		expect.AllClose(t, "the divergences", []float64{fit.Before, fit.Divergence}, before, after)
	}
}

// cross has points at 5 ± 2 on each axis, and gradients that fall by a slope for each.
func cross(slopes ...float64) Draws {
	d := len(slopes)
	s := Draws{Dim: d, Weights: linalg.Filled(2*d, 0.5/float64(d)), Size: 1e9}
	for j, slope := range slopes {
		for _, side := range []float64{2, -2} {
			x, gradient := linalg.Filled(d, 5), make([]float64, d)
			x[j], gradient[j] = 5+side, -slope*side
			s.X, s.Grad = append(s.X, x...), append(s.Grad, gradient...)
		}
	}
	return s
}

func TestTheFlattestDirectionIsFound(t *testing.T) {
	fit, _, _ := Learn(cross(1, 0.1), NewDiagonal([]float64{3, 3}, []float64{1, 2}), false, work.Env{})
	expect.Within(t, "the flatness and its direction, as long as a deviation", 3e-3, []float64{fit.Flatness, fit.Flattest[0], math.Abs(fit.Flattest[1])}, 0.04, 0, math.Sqrt2)
}

func TestAtAnEdgeTheDrawsGiveTheSpreadAndNothingIsBent(t *testing.T) {
	s := cross(2, 0)
	s.Edged = true
	fit := learn(t, s, true)
	_, widths := Carry([]float64{0, 0}, linalg.Identity(2), fit.Map, nil)
	expect.Within(t, "the map", 2e-3, widths, math.Sqrt(0.5), 0, 0, math.Sqrt2)
	mean, spread := Carry(fit.Mean, fit.Spread, fit.Map, nil)
	expect.Within(t, "the posterior", 2e-3, slices.Concat(mean, spread), 5, 5, math.Sqrt2, 0, 0, math.Sqrt2)

	funnel := funnelDraws(2)
	funnel.Edged = true
	expect.Equal(t, "the map of a funnel with an edge is linear", Linear(learn(t, funnel, true).Map), true)
}

func TestDrawsThatSayNothingGiveNoMap(t *testing.T) {
	for _, d := range []int{2, linalg.MostDense + 1} {
		broken := scattered(10, d)
		broken.X[0] = math.NaN()
		_, ok, err := Learn(broken, unit(d), true, work.Env{})
		expect.Equal(t, "a map, and the error", []any{ok, err}, []any{false, nil})
		_, ok = fitLinear(scattered(10, d), unit(d), 0, expect.StoppedPass())
		expect.Equal(t, "a map from a stopped pass", ok, false)
	}
	_, ok := fitLinear(cross(1, 0), nil, 0, new(linalg.Pass))
	expect.Equal(t, "a map with no base and no gradient", ok, false)
}

func TestWhatIsLeftInEachIsMeasuredAlongItsWhitenedAxis(t *testing.T) {
	// The axes of x point along (1, −1) and (0, 1) in z.
	left := leftInEach(NewDense([]float64{4, 5}, linalg.Factor{2, 0, 3, 3}), []float64{3, 0.5, 0.5, 2})
	expect.AllClose(t, "what is left", left, (3+2-1)/2, 2)
}

func TestOnlyAxesBeyondTheNoiseAreKept(t *testing.T) {
	expect.Close(t, "the edge", noiseEdge(9, 0.5, 4), 1.5)
	scales, centre := []float64{1, 2, 3, 4}, []float64{5, 6, 7, 8}
	diagonal := NewDiagonal(make([]float64, 4), scales)
	stretched := func(stretches ...float64) *Dense {
		return NewDense(centre, linalg.Diagonal(floats.MulTo(make([]float64, 4), scales, stretches)))
	}
	for name, c := range map[string]struct {
		stretches, kept []float64
		edge            float64
		sparse          bool
	}{
		"little noise":  {[]float64{1.01, 1, 2, 1}, []float64{1.01, 1, 2, 1}, 0.09, false},
		"one axis":      {[]float64{1.2, 0.9, 1.3, 1}, []float64{1, 1, 1.3, 1}, 0.5, true},
		"two axes":      {[]float64{1.2, 0.5, 2, 1}, []float64{1, 0.5, 2, 1}, 0.5, false},
		"beyond noise":  {[]float64{3, 1, 4, 1}, []float64{1, 1, 4, 1}, 99, true},
		"digits lost":   {[]float64{1.1, 1e-4, 1e3, 1}, []float64{1.1, 1e-4, 1e3, 1}, 0.5, false},
		"every one too": {[]float64{2, 3, 4, 5}, []float64{2, 3, 4, 5}, 0.5, false},
	} {
		m := denoised(stretched(c.stretches...), diagonal, c.edge)
		mean, spread := Carry(make([]float64, 4), linalg.Identity(4), m, nil)
		expect.AllClose(t, name, slices.Concat(mean, spread), slices.Concat(centre, stretched(c.kept...).Factor)...)
		_, sparse := m.(*LowRank)
		expect.Equal(t, name+": it is of low rank", sparse, c.sparse)
	}
}

// The noise is twice the mean of 1 + Cor(x, s), so there is a size at which the weaker axis just stands clear of it.
func TestACorrelationIsKeptOnceTheDrawsAreEnough(t *testing.T) {
	s := scattered(40, 2)
	_, full := Carry([]float64{0, 0}, linalg.Identity(2), learn(t, s, false).Map, nil)
	axes := s.axes(nil)
	for i := range full {
		full[i] /= axes[i/2].scale
	}
	values := linalg.Decompose(full.Covariance(2)).Values
	edge := max(math.Abs(math.Log(values[0])), math.Abs(math.Log(values[1])))
	enough := 2 * 2 * (2 + axes[0].correlation + axes[1].correlation) / (edge * edge)
	for factor, want := range map[float64]bool{0.98: false, 1.02: true} {
		s.Size = factor * enough
		_, dense := learn(t, s, false).Map.(*Dense)
		expect.Equal(t, "an axis is kept", dense, want)
	}
}
