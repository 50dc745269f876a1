package spmcmc_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

// scatteredDraws are standard normal draws and their gradients.
func scatteredDraws(n, d int) (points, gradients spmcmc.Matrix) {
	random := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	points, gradients = spmcmc.Matrix{Rows: n, Cols: d}, spmcmc.Matrix{Rows: n, Cols: d}
	for range n * d {
		v := random.NormFloat64()
		points.Data, gradients.Data = append(points.Data, v), append(gradients.Data, -v)
	}
	return points, gradients
}

func asColumn(values ...float64) spmcmc.Matrix {
	return spmcmc.Matrix{Rows: len(values), Cols: 1, Data: values}
}

func TestDrawsOnALineMatchTheFormulas(t *testing.T) {
	const lambda, beta = 2.5, -0.3
	k0 := func(x, y float64) float64 { // for the standard normal
		r2 := (x - y) * (x - y) / lambda
		q := 1 + r2
		return math.Pow(q, beta) * (x*y - 2*beta*(1/lambda-r2)/q - 4*beta*(beta-1)*r2/lambda/(q*q))
	}
	x, s, o := asColumn(-1, 0.5), asColumn(1, -0.5), optionsOf(t, settings{"preconditioner": lambda, "beta": beta})
	aa, ab, bb := k0(-1, -1), k0(-1, 0.5), k0(0.5, 0.5)

	ksd, err := spmcmc.KSD(x, s, []float64{1, 3}, o, nil)
	noError(t, err)
	trace, err := spmcmc.KSDTrace(x, s, nil, o, nil)
	noError(t, err)
	weights, err := spmcmc.Weights(x, s, o, nil)
	noError(t, err)
	energy, err := spmcmc.EnergyDistance(x, asColumn(2), nil, nil)
	noError(t, err)
	for name, pair := range map[string][2]float64{
		"weighted KSD":    {ksd, math.Sqrt(aa+6*ab+9*bb) / 4},
		"trace[0]":        {trace[0], math.Sqrt(aa)},
		"trace[1]":        {trace[1], math.Sqrt(aa+2*ab+bb) / 2},
		"optimal weight":  {weights[0], (bb - ab) / (aa - 2*ab + bb)},
		"energy distance": {energy, 3 + 1.5 - 1.5/2},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-10) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}

	noError(t, o.Set("method", "paper"))
	rows, err := spmcmc.Thin(x, s, 2, o, nil)
	noError(t, err)
	if !slices.Equal(rows, []int{1, 0}) {
		t.Errorf("thinning gave %v, want the point nearer the mode and then the other", rows)
	}
}

func TestBadDrawsAreRefusedByName(t *testing.T) {
	x, s := scatteredDraws(12, 1)
	constant, holed := asColumn(make([]float64, 12)...), asColumn(slices.Clone(s.Data)...)
	holed.Data[7] = math.NaN()
	for words, c := range map[string]struct {
		points, gradients spmcmc.Matrix
		weights           []float64
		options           settings
	}{
		"points is empty":                     {asColumn(), asColumn(), nil, nil},
		"gradients must be finite, but row 7": {x, holed, nil, nil},
		"points must be finite, but row 8":    {holed, s, nil, settings{"index_base": 1}},
		"the shapes do not match":             {x, asColumn(1), nil, nil},
		"column 0 of points is constant":      {constant, s, nil, nil},
		"weights has 2 values":                {x, s, []float64{1, 1}, nil},
		"non-negative":                        {x, s, s.Data, nil},
		"not all zero":                        {x, s, constant.Data, nil},
		"median distance is 0":                {asColumn(1, 1), asColumn(2, 2), nil, settings{"preconditioner": "med"}},
		"overflows":                           {asColumn(0, 1), asColumn(1, 1e200), nil, nil},
	} {
		_, err := spmcmc.KSD(c.points, c.gradients, c.weights, optionsOf(t, c.options), nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
	_, err := spmcmc.Thin(x, s, 0, nil, nil)
	wantError(t, err, spmcmc.ErrValue, "n must be at least 1")
	_, err = spmcmc.Thin(x, s, 3, optionsOf(t, settings{"method": "svgd"}), nil)
	wantError(t, err, spmcmc.ErrValue, "for thinning")
	_, err = spmcmc.Thin(x, s, 3, optionsOf(t, settings{"preconditioner": 1.0}), nil)
	wantError(t, err, spmcmc.ErrValue, "preconditioner applies only")
	_, err = spmcmc.EnergyDistance(x, spmcmc.Vector(1, 2), nil, nil)
	wantError(t, err, spmcmc.ErrValue, "the shapes do not match")
	x, s = scatteredDraws(5001, 1)
	_, err = spmcmc.Weights(x, s, nil, nil)
	wantError(t, err, spmcmc.ErrLimit, "5000")
}

func TestAMonitorStopsThinning(t *testing.T) {
	stop := errors.New("stop")
	x, s := scatteredDraws(50_000, 3)
	for _, method := range []string{"paper", "refined"} {
		_, err := spmcmc.Thin(x, s, 20_000, optionsOf(t, settings{"method": method}), func(string, float64, float64) error { return stop })
		if err != stop {
			t.Errorf("%s gave %v", method, err)
		}
	}
}
