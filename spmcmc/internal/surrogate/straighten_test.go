package surrogate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// strip has a parameter in (0, 1), whose working coordinate is its plain logit, and a free one.
func strip() *bounds.Box {
	l := bounds.Limits{Lower: []float64{0, math.Inf(-1)}, Upper: []float64{1, math.Inf(1)}, Periodic: make([]bool, 2)}
	return bounds.New(l, l.Axes([]float64{0.5, 0}))
}

func logistic(u float64) float64 { return 1 / (1 + math.Exp(-u)) }

const ridgeWidth = 0.003

// diagonal is uniform along y = x across the strip, so in the logit it has two long arms.
var diagonal enginetest.Density = func(u, gradient []float64) float64 {
	x := logistic(u[0])
	across := (u[1] - x) / ridgeWidth
	gradient[0], gradient[1] = across/ridgeWidth*x*(1-x)+1-2*x, -across/ridgeWidth
	return -across*across/2 + math.Log(x*(1-x))
}

func diagonalDraws(count int) (draws facts.Points) {
	for k, across := range normals(1, count) {
		x := (float64(k) + 0.5) / float64(count)
		draws.Add(diagonal.At(math.Log(x/(1-x)), x+ridgeWidth*across))
	}
	return draws
}

func TestAStraighteningHasTheDensityOfItsFormula(t *testing.T) {
	s, box := straightening{Stubs: []float64{0.05, 0}}, strip()
	inW := func(w []float64) float64 {
		u := slices.Clone(w)
		s.bend(box, u)
		p := diagonal.At(u...)
		return p.LogP + s.pullBack(box, u, p.Grad)
	}
	for _, u := range []float64{0, -1.3, 4, -25} {
		want := diagonal.At(u, logistic(u)+ridgeWidth)
		got := want.Clone()
		gain := s.pullBack(box, got.X, got.Grad)
		s.straighten(box, got.X)
		expect.AllClose(t, "w and the gain", []float64{got.X[0], got.X[1], gain}, logistic(u)+0.05*u, want.X[1], -math.Log(logistic(u)*logistic(-u)+0.05))
		expect.Within(t, "gradient", 1e-3, got.Grad, fd.Gradient(nil, inW, got.X, &fd.Settings{Formula: fd.Central, Step: 1e-6})...)
		s.bend(box, got.X)
		loss := s.pushForward(box, got.X, got.Grad)
		expect.Within(t, "there and back", 1e-8, slices.Concat(got.X, got.Grad, []float64{gain + loss}), slices.Concat(want.X, want.Grad, []float64{0})...)
	}
}

func TestOnlyARidgeThatIsStraighterOnItsNaturalScaleIsStraightened(t *testing.T) {
	even := linalg.Filled(400, 1.0/400)
	expect.Within(t, "stubs", ridgeWidth/10, straightened(diagonalDraws(400), even, strip()).Stubs, ridgeWidth, 0)
	var round facts.Points
	for u := range slices.Chunk(normals(1, 2*400), 2) {
		round.Add(enginetest.Normal.At(u...))
	}
	expect.Within(t, "a normal's stiffness", 0.15, []float64{stiffness(round, even)}, 1)
	for i := range round.Len() { // now a thin ridge that is straight in the logit
		p := round.At(i)
		p.X[1], p.Grad[0], p.Grad[1] = p.X[0]+0.01*p.X[1], p.Grad[0]-100*p.Grad[1], 100*p.Grad[1]
	}
	expect.Equal(t, "in the logit", straightened(round, even, strip()), straightening{})
}

func TestChainsEnterTheArmsOfARidgeAndComeBackWithTheSurrogatesOwnValues(t *testing.T) {
	host := enginetest.New(2, engine.Differences, diagonal)
	host.Box = strip()
	host.Must(func(m *engine.Model) {
		patches := []facts.Mode{{Mean: []float64{0, 0.5}, Spread: []float64{1.8, 0, 0.28, 0.08}, Share: 1}}
		l := &learner{Config: Config{Capacity: 100_000}, Surrogate: &facts.Surrogate{Patches: patches}, State: &State{Rivals: make([]rival, 1)}, model: m, random: rng.New(1)}
		l.X, l.LogP = []float64{0, 0.5}, []float64{0}
		s := bells(patches, 0)
		s.patches[0].Emulator, s.patches[0].Box = exactly{diagonal}, m.Box
		flattened := trialAt(s, 0.9, diagonalDraws(400).X, linalg.Filled(400, 1.0/400))
		l.follow(&flattened)
		p := l.sample(s, 1, explore.Goal{Points: 1, Dim: 2, Limit: 20_000})
		draws := archive.Pool(p.Stretches, true, nil)
		inArms := draws.Estimate(func(i int) float64 {
			if math.Abs(logistic(draws.At(i).X[0])-0.5) > 0.48 {
				return 1
			}
			return 0
		})
		expect.Equal(t, "thin, and well mixed", []bool{l.Thin, draws.Least > 600}, []bool{true, true})
		expect.Within(t, "the share in the arms", 0.012, []float64{inArms.Mean}, 0.04)
		expect.Within(t, "mean", 0.15, p.Warmup.Modes[0].Mean, 0, 0.5)
		for _, got := range []facts.Point{draws.At(100), p.Positions.At(0)} {
			want := diagonal.At(got.X...)
			expect.Within(t, "value and gradient", 1e-6, append(got.Clone().Grad, got.LogP), append(want.Grad, want.LogP)...)
		}
	})
}

func TestFlatteningLeavesTheJacobianOfARangeWhole(t *testing.T) {
	s, u, gradient := bells([]facts.Mode{unit(0, 0)}, 0), []float64{1.5, logistic(1.5) + 2*ridgeWidth}, make([]float64, 2)
	s.patches[0].Emulator, s.patches[0].Box = exactly{diagonal}, strip()
	want := fd.Gradient(nil, func(u []float64) float64 { return s.flattened(u, gradient, 0.25) }, u, &fd.Settings{Formula: fd.Central, Step: 1e-6})
	value, jacobian := s.flattened(u, gradient, 0.25), math.Log(logistic(1.5)*logistic(-1.5))
	expect.AllClose(t, "flattened, and back", []float64{value, s.unflattened(u, value, 0.25)}, jacobian-0.5, jacobian-2)
	expect.Within(t, "gradient", 1e-4, gradient, want...)
}

func TestTheOpenedShareIsWhereAnEarlierSurrogateWasFarLower(t *testing.T) {
	// A normal with half the width is lower by 3x²/2, which is over 2 beyond 2/√3.
	flattened := gridTrial(bells([]facts.Mode{unit(0)}, 0), 0.5)
	narrow := bells([]facts.Mode{{Mean: []float64{0}, Spread: []float64{0.5}}}, 0)
	floats.Scale(1/floats.Sum(flattened.draws.Weights), flattened.draws.Weights)
	expect.Within(t, "opened, to within the grid", 0.03, []float64{flattened.opened(narrow), flattened.opened(flattened.surrogate)}, math.Erfc(math.Sqrt(2.0/3)), 0)
}
