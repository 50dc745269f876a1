package evidence

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/weighted"
)

const logZ = 12.5

// normalUnion has independent draws of a standard normal, cut below an edge and scaled to the integral exp(logZ), and proposals from q.
func normalUnion(random *rand.Rand, draws, proposals int, q distuv.Normal, edge float64, g *distuv.Normal) *Union {
	u := &Union{Draws: weighted.Sample{Count: weighted.Batches}, Worth: float64(draws), Proposals: proposals}
	add := func(x, weight float64) {
		u.Draws.Weights, u.Draws.Batch = append(u.Draws.Weights, weight), append(u.Draws.Batch, len(u.Proposed)%weighted.Batches)
		u.Proposed = append(u.Proposed, weight == 0)
		u.LogRatios = append(u.LogRatios, q.LogProb(x)-logZ-distuv.UnitNormal.LogProb(x)+math.Log(distuv.UnitNormal.Survival(edge)))
		if g != nil {
			u.Control = append(u.Control, g.Prob(x)/q.Prob(x))
		}
	}
	for len(u.Proposed) < draws {
		if x := random.NormFloat64(); x > edge {
			add(x, 1/float64(draws))
		}
	}
	for range proposals {
		if x := q.Mu + q.Sigma*random.NormFloat64(); x > edge {
			add(x, 0)
		}
	}
	return u
}

func TestTheBridgeSolvesItsEquation(t *testing.T) {
	// A draw where q/p̃ = 1, and a proposal where it is 4: 1/(1 + Z) + 1/(1 + 4Z) = 1 at Z = 1/2.
	u := Union{Draws: weighted.Sample{Weights: []float64{1, 0}}, Worth: 1, Proposed: []bool{false, true}, Proposals: 1, LogRatios: []float64{0, math.Log(4)}}
	b := u.Bridge()
	expect.Within(t, "the constant and the weights", 1e-4, append(b.Weights(), b.logZ), 2.0/3, 1.0/3, -math.Ln2)
	expect.Equal(t, "where p is over 1.5 q", []bool{b.Overweight(0, 1.5), b.Overweight(1, 1.5)}, []bool{true, false})
	expect.Equal(t, "the integral from two points", b.Integral(), facts.Integral{})
}

func TestTheErrorIsThatOfRepeatedBridges(t *testing.T) {
	const repeats, open = 300, -50
	near := distuv.Normal{Mu: 0.05, Sigma: 1}
	for name, c := range map[string]struct {
		draws, proposals int
		q                distuv.Normal
		edge             float64
		g                *distuv.Normal
		most             float64
	}{
		"mostly draws":                {600, 100, distuv.Normal{Mu: 1, Sigma: 1}, open, nil, 0.07},
		"mostly proposals":            {100, 600, distuv.Normal{Sigma: 3}, open, nil, 0.05},
		"half of q outside":           {200, 400, distuv.Normal{Sigma: 1.2}, 0, nil, 0.06},
		"a control":                   {100, 600, distuv.Normal{Sigma: 3}, open, &near, 0.003},
		"a control that lies outside": {200, 400, distuv.Normal{Sigma: 1.2}, 0, &near, 0.06},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		var misses, errs []float64
		for range repeats {
			integral := normalUnion(random, c.draws, c.proposals, c.q, c.edge, c.g).Bridge().Integral()
			unseen := 1 / float64(c.draws+c.proposals)
			misses, errs = append(misses, integral.Log-logZ), append(errs, math.Sqrt(integral.Error*integral.Error-unseen*unseen))
		}
		bias, deviation := stat.MeanStdDev(misses, nil)
		if ratio := stat.Mean(errs, nil) / deviation; !(math.Abs(bias) < deviation/4 && deviation < c.most && ratio > 0.85 && ratio < 1.15) {
			t.Errorf("%s: the bias is %.4f, the deviation %.4f, and the error %.2f times that", name, bias, deviation, ratio)
		}
	}
}

func TestSamplesThatDoNotMeetGiveNoIntegral(t *testing.T) {
	integral := normalUnion(rand.New(rand.NewPCG(1, 2)), 200, 200, distuv.Normal{Mu: 8, Sigma: 1}, -50, nil).Bridge().Integral()
	if integral.Known() || integral.Within(1e9) || !integral.Within(0) {
		t.Errorf("got %v", integral)
	}
}

func TestEstimatesAreAveragedAndPartsSummed(t *testing.T) {
	parts := func(i facts.Integral) []float64 { return []float64{i.Log, i.Error} }
	shares := []float64{0.75, 0.25}
	expect.AllClose(t, "two that agree", parts(Average([]facts.Integral{{Log: 1, Error: 0.4}, {Log: 1.4, Error: 1.6}}, shares)), 1.1, 0.5)
	// They differ by twice the deviation of their difference, which is √(0.4² + 1.6²).
	apart := 2 * math.Hypot(0.4, 1.6)
	expect.AllClose(t, "two that do not", parts(Average([]facts.Integral{{Log: 1, Error: 0.4}, {Log: 1 + apart, Error: 1.6}}, shares)), 1+apart/4, 1)
	expect.AllClose(t, "one", parts(Average([]facts.Integral{{Log: 1, Error: 0.4}}, []float64{1})), 1, 0.4)
	expect.Equal(t, "none", Average(nil, nil), facts.Integral{})
	expect.AllClose(t, "3 + 1", parts(Sum([]facts.Integral{{Log: math.Log(3), Error: 0.4}, {Log: 0, Error: 1.6}})), math.Log(4), 0.5)
}
