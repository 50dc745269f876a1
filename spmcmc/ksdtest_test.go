package spmcmc_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

// rejections returns the share of trials in which the test rejects a standard normal at the 5% level.
func rejections(t *testing.T, trials, n, d int, rho, shift float64) (share float64) {
	for seed := range trials {
		points := autoregressive(n, d, rho, uint64(seed))
		for i := range n {
			points.Row(i)[0] += shift
		}
		test, err := spmcmc.KSDTest(points, normal(d).at(points).Gradients, nil, nil)
		noError(t, err)
		if test.PValue <= 0.05 {
			share += 1 / float64(trials)
		}
	}
	t.Logf("n = %d, d = %d, correlation %v, shift %v: %.4f rejected", n, d, rho, shift, share)
	return share
}

func TestKSDTestHoldsItsLevel(t *testing.T) {
	skipIfShort(t)
	for _, d := range []int{1, 5} {
		for _, rho := range []float64{0, 0.8} {
			if share := rejections(t, 400, 1000, d, rho, 0); share < 0.025 || share > 0.075 {
				t.Error("want 0.025 to 0.075")
			}
		}
	}
}

func TestKSDTestSeesAShift(t *testing.T) {
	skipIfShort(t)
	for _, d := range []int{1, 5} {
		if rejections(t, 400, 1000, d, 0, 0.2) < 0.9 {
			t.Error("want at least 0.9")
		}
	}
}

func TestKSDTestMatchesASumOverPairsAndSigns(t *testing.T) {
	const n, blocks = 48, 16
	x, s := scatteredDraws(n, 1)
	var sums [blocks][blocks]float64
	total, pairs := 0.0, 0.0
	for i, a := range x.Data {
		for j, b := range x.Data {
			if i*blocks/n >= j*blocks/n+2 {
				r2 := (a - b) * (a - b)
				k0 := (a*b + (1-r2)/(1+r2) - 3*r2/((1+r2)*(1+r2))) / math.Sqrt(1+r2)
				sums[i*blocks/n][j*blocks/n] += k0
				total, pairs = total+k0, pairs+1
			}
		}
	}
	share := 0.0
	for signs := range 1 << blocks {
		flipped := 0.0
		for a := range blocks {
			for b := range a {
				flipped += float64((signs>>a^signs>>b)&1) * sums[a][b]
			}
		}
		if flipped <= 0 {
			share += 1.0 / (1 << blocks)
		}
	}
	test, err := spmcmc.KSDTest(x, s, optionsOf(t, settings{"preconditioner": 1.0}), nil)
	noError(t, err)
	if math.Abs(test.Statistic-total/pairs) > 1e-12 || test.PValue != share {
		t.Errorf("got %+v, want %v and %v", test, total/pairs, share)
	}
}

func TestKSDTestIgnoresUnits(t *testing.T) {
	var values []float64
	for _, high := range []float64{1, 1e6} {
		x, s := chainGaussian(3, 1/high, high, 0.5, 10).exactDraws(300, 1)
		test, err := spmcmc.KSDTest(x, s, nil, nil)
		noError(t, err)
		values = append(values, test.PValue)
	}
	if math.Abs(values[0]-values[1]) > 1e-3 {
		t.Errorf("the p-values are %v", values)
	}
}

func TestKSDTestSaysWhenTheDrawsAreTooFew(t *testing.T) {
	x, s := scatteredDraws(15, 1)
	_, err := spmcmc.KSDTest(x, s, nil, nil)
	wantError(t, err, spmcmc.ErrValue, "at least 16 draws")
	slow := normal(2).at(autoregressive(1000, 2, 0.995, 1))
	test, err := spmcmc.KSDTest(slow.Points, slow.Gradients, nil, nil)
	noError(t, err)
	if !slices.ContainsFunc(test.Warnings, func(w spmcmc.Warning) bool { return w.Code == "low_ess" }) {
		t.Errorf("warnings: %v", test.Warnings)
	}
}

func TestKSDTestBlamesAnEdgeButNotAShift(t *testing.T) {
	for n, allowed := range map[int]int{100: 2, 1000: 0} { // a few draws may end abruptly by chance
		for seed := range uint64(20) {
			x, s := normal(2).cutBelow(0, math.Inf(-1)).exactDraws(n, seed)
			bounded, err := spmcmc.KSDTest(x, s, nil, nil)
			noError(t, err)
			x, _ = normal(2).shifted(1, 0).exactDraws(n, seed)
			shifted, err := spmcmc.KSDTest(x, normal(2).at(x).Gradients, nil, nil)
			noError(t, err)
			allowed -= len(shifted.Warnings)
			if len(bounded.Warnings) != 1 || bounded.Warnings[0].Code != "edge" || shifted.PValue > 0.01 || allowed < 0 {
				t.Errorf("%d draws, seed %d: %+v at a bound, and %+v when shifted", n, seed, bounded, shifted)
			}
		}
	}
}

// An n × n matrix of these draws would take 2 TB.
func TestKSDTestStartsOnManyDrawsAndStops(t *testing.T) {
	stop := errors.New("stop")
	x, s := scatteredDraws(500_000, 1)
	if _, err := spmcmc.KSDTest(x, s, nil, func(string, float64, float64) error { return stop }); err != stop {
		t.Errorf("got %v", err)
	}
}
