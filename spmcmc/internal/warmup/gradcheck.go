package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// A gradient is wrong only if it misses, in the same way, over all of these
// lengths: curvature or a kink spoils the longest, and noise the shortest.
var checkLengths = [...]float64{1e-2, 1e-1, 1e-3}

const (
	checkDirections = 3
	checkTolerance  = 0.02
	// Misses within this factor of each other are the same miss.
	sameMiss = 4
	// CheckEvaluations is the most that the check takes, beyond one for each coordinate of a wrong gradient.
	CheckEvaluations = checkDirections * len(checkLengths)
)

// verdict is the result of the gradient check.
type verdict struct {
	Wrong    bool
	Suspects []int
}

// checkGradient compares the rise of the log density along a few short random moves with
// the trapezoid rule on the gradient. If they differ, it finds the coordinates at fault.
func (w *warmup) checkGradient(report *facts.Warmup, at facts.Point, spread linalg.Factor) {
	v := engine.Once(w.model, &w.Verdict, func() (v verdict) {
		if w.CheckGradient && w.model.Mode != engine.Differences {
			w.model.Within(math.MaxInt, func() {
				if v.Wrong = w.missesAlways(at, spread); v.Wrong {
					v.Suspects = suspects(w.model, at, spread)
				}
			})
		}
		return v
	})
	report.WrongGradient, report.Suspects = v.Wrong, v.Suspects
}

func (w *warmup) missesAlways(at facts.Point, spread linalg.Factor) bool {
	type trial struct {
		direction []float64
		firstMiss float64
	}
	random, trials := w.stream(checkStream), make([]trial, checkDirections)
	for k := range trials {
		trials[k].direction = make([]float64, len(at.X))
		random.Normals(trials[k].direction)
		spread.Mul(trials[k].direction, trials[k].direction)
	}
	for round, length := range checkLengths {
		var xs [][]float64
		for _, t := range trials {
			xs = append(xs, floats.AddScaledTo(make([]float64, len(at.X)), at.X, length, t.direction))
		}
		var missing []trial
		for k, p := range w.model.At(engine.WithGradient, xs...) {
			t, miss := trials[k], relativeMiss(at, p, spread, length)
			if round == 0 {
				t.firstMiss = miss
			}
			if ratio := miss / t.firstMiss; math.Abs(miss) > checkTolerance && ratio > 1.0/sameMiss && ratio < sameMiss {
				missing = append(missing, t)
			}
		}
		trials = missing
	}
	return len(trials) > 0
}

// relativeMiss measures a miss against a typical rise too, since one that is small by chance says little.
func relativeMiss(at, p facts.Point, spread linalg.Factor, length float64) float64 {
	const typicalShare, rounding = 0.3, 1e-11
	rise, predicted := compare(at, p)
	typical := 0.0
	if p.Valid() {
		spread.MulT(p.Grad, p.Grad)
		typical = typicalShare * length * floats.Norm(p.Grad, 2)
	}
	return (rise - predicted) / max(math.Abs(rise), math.Abs(predicted), typical, rounding*math.Abs(at.LogP), math.SmallestNonzeroFloat64)
}

// suspects tries each coordinate. If they are many it tries them in groups first, and follows up a few.
func suspects(m *engine.Model, at facts.Point, spread linalg.Factor) (coordinates []int) {
	const leastRise, mostGroups = 1e-4, 8
	scales := spread.ConditionalScales(len(at.X))
	for i := range scales {
		coordinates = append(coordinates, i)
	}
	for size := 0; size != 1 && len(coordinates) > 0; {
		size = 1 + (len(coordinates)-1)/linalg.MostDense
		groups := slices.Collect(slices.Chunk(coordinates, size))
		xs := make([][]float64, len(groups))
		for k, group := range groups {
			xs[k] = slices.Clone(at.X)
			for _, i := range group {
				xs[k][i] += checkLengths[0] * scales[i]
			}
		}
		coordinates = nil
		for k, p := range m.At(engine.WithGradient, xs...) {
			rise, predicted := compare(at, p)
			if math.Abs(rise-predicted) > checkTolerance*max(math.Abs(rise), math.Abs(predicted), leastRise) && (size == 1 || len(coordinates) < mostGroups*size) {
				coordinates = append(coordinates, groups[k]...)
			}
		}
	}
	return coordinates
}

// compare returns the rise from at to p, as evaluated and as the gradients predict.
func compare(at, p facts.Point) (rise, predicted float64) {
	if !p.Valid() || p.OffCliff(at) {
		return 0, 0
	}
	for i, x := range p.X {
		predicted += (x - at.X[i]) * (p.Grad[i] + at.Grad[i]) / 2
	}
	return p.LogP - at.LogP, predicted
}
