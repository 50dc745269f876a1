package warmup

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// A gradient is wrong only if it misses, in the same way, over all of these
// lengths: curvature or a kink spoils the longest, and noise the shortest.
var checkLengths = [...]float64{1e-2, 1e-1, 1e-3}

const (
	checkDirections = 3
	checkTolerance  = 0.02
)

// gradientCheck compares the rise of the log density along a few short random
// moves with the trapezoid rule on the gradient. It then finds the coordinates at fault.
type gradientCheck struct {
	At        eval.Point
	Metric    linalg.Factor `shape:"dd"`
	Direction [checkDirections][]float64
	Miss      [checkDirections]float64 // at the first length; 0 once cleared
	Round     int
	Wrong     bool
	Suspects  []int
}

func newGradientCheck(at eval.Point, metric linalg.Factor, random rng.Source) *gradientCheck {
	g := &gradientCheck{At: at.Clone(), Metric: metric}
	for k := range g.Direction {
		g.Direction[k], g.Miss[k] = make([]float64, len(at.X)), 1
		random.Normals(g.Direction[k])
		metric.Mul(g.Direction[k], g.Direction[k])
	}
	return g
}

func (g *gradientCheck) ask(b *eval.Batch) {
	x := make([]float64, len(g.At.X))
	switch {
	case g.Round < len(checkLengths):
		for k, direction := range g.Direction {
			if g.Miss[k] != 0 {
				b.Add(floats.AddScaledTo(x, g.At.X, checkLengths[g.Round], direction), eval.WithGradient)
			}
		}
	case g.Round == len(checkLengths) && g.Wrong:
		for i, scale := range g.Metric.ConditionalScales() {
			copy(x, g.At.X)
			x[i] += checkLengths[0] * scale
			b.Add(x, eval.WithGradient)
		}
	}
}

func (g *gradientCheck) tell(answers []eval.Point) {
	g.Round++
	if g.Round > len(checkLengths) {
		for i, p := range answers {
			if rise, predicted := g.compare(p); math.Abs(rise-predicted) > checkTolerance*max(math.Abs(rise), math.Abs(predicted), 1e-4) {
				g.Suspects = append(g.Suspects, i)
			}
		}
		return
	}
	whitened := make([]float64, len(g.At.X))
	for k := range g.Miss {
		if g.Miss[k] == 0 {
			continue
		}
		p := answers[0]
		answers = answers[1:]
		rise, predicted := g.compare(p)
		typical := 0.0
		if p.Valid() { // a rise that is small by chance says little
			g.Metric.MulT(whitened, p.Grad)
			typical = 0.3 * checkLengths[g.Round-1] * floats.Norm(whitened, 2)
		}
		miss := (rise - predicted) / max(math.Abs(rise), math.Abs(predicted), typical, 1e-11*math.Abs(g.At.LogP), 1e-300)
		switch {
		case !(math.Abs(miss) > checkTolerance) || g.Round > 1 && !(miss/g.Miss[k] > 0.25 && miss/g.Miss[k] < 4):
			g.Miss[k] = 0
		case g.Round == 1:
			g.Miss[k] = miss
		case g.Round == len(checkLengths):
			g.Wrong = true
		}
	}
}

// compare returns the rise from At to p, as evaluated and as the gradients predict.
func (g *gradientCheck) compare(p eval.Point) (rise, predicted float64) {
	if !p.Valid() || p.OffCliff(g.At) {
		return 0, 0
	}
	for i, x := range p.X {
		predicted += (x - g.At.X[i]) * (p.Grad[i] + g.At.Grad[i]) / 2
	}
	return p.LogP - g.At.LogP, predicted
}
