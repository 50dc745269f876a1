package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// groupMeans has a half-normal prior on the groups' sd, whose log is the first
// parameter, and centred effects that are each seen with variance 1/5.
func groupMeans(groups int) (p posterior, meanSD float64) {
	random, y := rand.New(rand.NewPCG(3, 0)), make([]float64, groups)
	for i := range y {
		y[i] = random.NormFloat64() * math.Sqrt(0.25+0.2)
	}
	sds, weights := floats.Span(make([]float64, 2000), 0.001, 2), make([]float64, 2000)
	for i, sd := range sds {
		weights[i] = math.Exp(-float64(groups)/2*math.Log(sd*sd+0.2) - floats.Dot(y, y)/(2*(sd*sd+0.2)) - sd*sd/2)
	}
	return posterior{dim: groups + 1, density: func(x, gradient []float64) float64 {
		variance := math.Exp(2 * x[0])
		sum := -float64(groups-1)*x[0] - variance/2
		gradient[0] = -float64(groups-1) - variance
		for i, a := range x[1:] {
			sum, gradient[0], gradient[i+1] = sum-2.5*(y[i]-a)*(y[i]-a)-a*a/variance/2, gradient[0]+a*a/variance, 5*(y[i]-a)-a/variance
		}
		return sum
	}}, stat.Mean(sds, weights)
}

func TestCentredGroupsAreRightFromAnyStart(t *testing.T) {
	skipIfShort(t)
	p, want := groupMeans(60)
	random := rand.New(rand.NewPCG(1, 0))
	scattered, inTheNeck := make([]float64, p.dim), make([]float64, p.dim)
	for i := range scattered {
		scattered[i] = 4*random.Float64() - 2
	}
	inTheNeck[0] = -5
	for name, start := range map[string][]float64{"zeros": nil, "scattered": scattered, "in the neck": inTheNeck} {
		result, got := p.sample(t, 200, nil, start...), 0.0
		for _, logSD := range columnOf(result.Points, 0) {
			got += math.Exp(logSD) / 200
		}
		if math.Abs(got-want) > 0.02 || len(result.Warnings) > 0 || result.DensityEvals > 20_000 {
			t.Errorf("%s: the sd is %.3f, want %.3f, after %d evaluations; %v", name, got, want, result.DensityEvals, result.Warnings)
		}
	}
}

func TestADeepFunnelIsFollowedToItsNeck(t *testing.T) {
	skipIfShort(t)
	result := funnel(10).sample(t, 200, nil)
	mean, sd := stat.MeanStdDev(columnOf(result.Points, 0), nil)
	if math.Abs(mean) > 0.3 || math.Abs(sd-3) > 0.25 || len(result.Warnings) > 0 || result.DensityEvals > 12_000 {
		t.Errorf("v has mean %.2f and sd %.2f, after %d evaluations; %v", mean, sd, result.DensityEvals, result.Warnings)
	}
}

func sectorsOf(points []float64) []float64 {
	sectors := make([]float64, 8)
	for x := range slices.Chunk(points, 2) {
		sectors[int(4+math.Atan2(x[0], x[1])*4/math.Pi)%8]++
	}
	return sectors
}

func TestAGapThatTheBudgetLeavesInARingIsNeverSilent(t *testing.T) {
	skipIfShort(t)
	for seed := range 24 {
		result := thinRing.sample(t, 200, settings{"seed": seed, "max_evals": 3000 + 3500*(seed%3)}, 5, 0)
		if sectors := sectorsOf(result.Points.Data); floats.Min(sectors) < 15 && len(result.Warnings) == 0 {
			t.Errorf("seed %d: the sectors hold %v", seed, sectors)
		}
	}
}

func TestAThinRingHasNoGap(t *testing.T) {
	skipIfShort(t)
	for seed := range 4 {
		result := thinRing.sample(t, 200, settings{"seed": seed}, 5, 0)
		if sectors := sectorsOf(result.Points.Data); floats.Min(sectors) < 20 || floats.Max(sectors) > 30 || len(result.Warnings) > 0 {
			t.Errorf("seed %d: the sectors hold %v; %v", seed, sectors, result.Warnings)
		}
	}
}

func TestAnAngleAcrossItsBoundsHasPointsOnBothSides(t *testing.T) {
	skipIfShort(t)
	p := posterior{dim: 2, density: func(x, gradient []float64) float64 {
		if x[0] < 0 || x[0] > 2*math.Pi {
			t.Errorf("the model was asked about %v", x)
		}
		gradient[0], gradient[1] = -100*math.Sin(x[0]), -x[1]
		return 100*math.Cos(x[0]) - x[1]*x[1]/2
	}}
	box := settings{"lower": []float64{0, math.Inf(-1)}, "upper": []float64{2 * math.Pi, math.Inf(1)}}
	for seed := range 8 {
		if box["seed"] = seed; seed == 4 {
			box["periodic"], box["search_box"] = 0, false
		}
		result := p.sample(t, 200, box, []float64{0.3, 3}[seed%2], 0)
		angles := columnOf(result.Points, 0)
		for i, angle := range angles {
			angles[i] = math.Remainder(angle, 2*math.Pi)
		}
		if mean, sd := stat.MeanStdDev(angles, nil); math.Abs(mean) > 0.01 || math.Abs(sd-0.1) > 0.005 || len(result.Warnings) > 0 {
			t.Errorf("%v: mean %.3f and sd %.3f; %v", box, mean, sd, result.Warnings)
		}
	}
}

func TestTheBoxIsSearchedOnlyIfAllowed(t *testing.T) {
	skipIfShort(t)
	for search, want := range map[bool]float64{true: 0.3, false: 0} {
		lowest := math.Inf(1)
		p := twoModes(3, 0.3, 30).altered(func(x, _ []float64, value float64) float64 {
			lowest = min(lowest, x[0])
			return value
		})
		first := columnOf(p.sample(t, 100, settings{"lower": -50, "upper": 50, "search_box": search}, 30, 30, 30).Points, 0)
		if share := float64(len(slices.DeleteFunc(first, func(x float64) bool { return x > 0 }))) / 100; math.Abs(share-want) > 0.02 || (lowest < 0) != search {
			t.Errorf("search_box %v: the far mode has %v of the points, and the model saw %v", search, share, lowest)
		}
	}
}

func TestBoundsAsPeopleGiveThem(t *testing.T) {
	skipIfShort(t)
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		posterior
		given    settings
		start    []float64
		mean, sd float64 // of the last parameter
	}{
		"a start on a bound": {normal(2), settings{"lower": 0}, []float64{0, 0}, math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)},
		"a fixed parameter": {chainGaussian(2, 1, 1, 0.6, 0), settings{"lower": []float64{2, -inf}, "upper": []float64{2, inf}, "proposal_cov": []float64{9, 1}},
			[]float64{2, 0}, 1.2, 0.8},
		"far narrower than its box": {chainGaussian(2, 1e-10, 1e-10, 0, 3), settings{"lower": -1e8, "upper": 5e8}, nil, 3e-10, 1e-10},
	} {
		result := c.sample(t, 200, c.given, c.start...)
		mean, sd := stat.MeanStdDev(columnOf(result.Points, 1), nil)
		if math.Abs(mean-c.mean) > 0.03*c.sd || math.Abs(sd/c.sd-1) > 0.04 || len(result.Warnings) > 0 {
			t.Errorf("%s: mean %.3g and sd %.3g; %v", name, mean, sd, result.Warnings)
		}
	}
}

// From so few evaluations, the archive's own error would be most of the points' without the control variates.
func TestGradientsSharpenAShortRun(t *testing.T) {
	skipIfShort(t)
	p, total := chainGaussian(20, 0.1, 10, 0.7, 3), 0.0
	for seed := range 4 {
		points := p.sample(t, 200, settings{"seed": seed, "chain_length": 10}).Points
		for j, scale := range floats.LogSpan(make([]float64, 20), 0.1, 10) {
			total += math.Pow(stat.Mean(columnOf(points, j), nil)/scale-3, 2) / 80
		}
	}
	if got := math.Sqrt(total); got > 0.02 {
		t.Errorf("the means are off by %.4f standard deviations", got)
	}
}

func TestADeepFunnelIsStraightenedFromAnyStart(t *testing.T) {
	skipIfShort(t)
	random := rand.New(rand.NewPCG(1, 1))
	for seed := range 6 {
		start := make([]float64, 10)
		for i := range start {
			start[i] = 4*random.Float64() - 2
		}
		if result := funnel(10).sample(t, 200, settings{"seed": seed}, start...); result.DensityEvals > 8000 {
			t.Errorf("seed %d took %d evaluations", seed, result.DensityEvals)
		}
	}
}
