package diagnose

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// evenNormals are count rows of two standard normals, spread so evenly that any run of them is typical.
func evenNormals(count int) (x []float64) {
	for i := range count {
		for _, step := range []float64{0.7548776662466927, 0.5698402909980532} {
			x = append(x, distuv.UnitNormal.Quantile(math.Mod(0.5+step*float64(i), 1)))
		}
	}
	return x
}

// measureOf gives equal weights and a standard normal's gradients to rows of two.
func measureOf(x []float64) *archive.Measure {
	rows := len(x) / 2
	s := facts.Stretch{Weights: linalg.Filled(rows, 1/float64(rows)), Chains: make([]int, rows), Worth: 1, Tally: facts.Tally{Steps: 10_000, Moves: 1000, Accepted: 800}}
	for row := range slices.Chunk(x, 2) {
		s.Points.Add(enginetest.Normal.At(row...))
	}
	return archive.Pool([]facts.Stretch{s}, false, nil)
}

// healthy is the evidence of a good default run for 200 points, in a language that counts from 1.
func healthy() *Record {
	chains := measureOf(evenNormals(2000))
	return &Record{
		IndexBase: 1, Box: bounds.Open(2), Refined: true, Points: evenNormals(200), Chains: chains, Tally: chains.Tally,
		Warmup: &facts.Warmup{Settled: true, Spread: linalg.Identity(2), Modes: []facts.Mode{{Mean: []float64{0, 0}, Spread: linalg.Identity(2), Share: 1}}},
	}
}

func codes(e *Record) (found []string) {
	for _, warning := range e.Warnings() {
		found = append(found, warning.Code)
	}
	return found
}

func shiftLaterHalf(e *Record, by float64) {
	for i := 1000; i < 2000; i++ {
		e.Chains.X[2*i+1] += by
	}
}

// runAway puts a share of the chains' weight far up the logarithm of a positive second parameter.
func runAway(e *Record, share, slope float64) {
	limits := bounds.Limits{Lower: []float64{math.Inf(-1), 0}, Upper: []float64{math.Inf(1), math.Inf(1)}, Periodic: make([]bool, 2)}
	e.Box, e.Refined, e.Points = bounds.New(limits, limits.Axes([]float64{0, 1})), false, e.Points[:20]
	for i := range int(share * 2000) {
		e.Chains.X[2*i+1], e.Chains.Grad[2*i+1] = 400, slope
	}
}

// twoModes has equal modes, and this many of 100 points in the first.
func twoModes(e *Record, inFirst int) {
	e.Refined, e.Chains, e.Points = false, nil, evenNormals(100)
	for i := inFirst; i < 100; i++ {
		e.Points[2*i] += 20
	}
	e.Warmup.Spread = linalg.Diagonal([]float64{12, 1})
	e.Warmup.Modes = []facts.Mode{{Mean: []float64{0, 0}, Spread: linalg.Identity(2), Share: 0.5}, {Mean: []float64{20, 0}, Spread: linalg.Identity(2), Share: 0.5}}
}

func scalePoints(e *Record, first, second float64) {
	for row := range slices.Chunk(e.Points, 2) {
		floats.Mul(row, []float64{first, second})
	}
}

func TestEachWarningBeginsAtItsThreshold(t *testing.T) {
	edge := Breach{Clear: true, AtEdge: true, Coordinate: 1}
	for _, c := range []struct {
		code, words string
		quiet, loud float64
		set         func(e *Record, v float64)
	}{
		{"wrong_gradient", "in parameters 1, 2,", 0, 1, func(e *Record, v float64) { e.Warmup.WrongGradient, e.Warmup.Suspects = v > 0, []int{0, 1} }},
		{"improper", "along parameter 2,", 0, 1, func(e *Record, v float64) { e.Warmup.Flat, e.Warmup.Flattest = v > 0, 1 }},
		{"improper", "rises without end", 0, 1, func(e *Record, v float64) { e.Warmup.Flat, e.Warmup.Rising = v > 0, true }},
		{"improper", "along parameter 2,", 0.24, 0.26, func(e *Record, v float64) { runAway(e, v, 0) }},
		{"improper", "along parameter 2,", -1e-3, 1e-3, func(e *Record, v float64) { runAway(e, 0.5, v) }},
		{"start", "at 2 of the starts, the first of which is row 4 ", 0, 2, func(e *Record, v float64) { e.SkippedStarts = []int{3, 5}[:int(v)] }},
		{"rugged", "many peaks", 0, 1, func(e *Record, v float64) { e.Warmup.Rugged = v > 0 }},
		{"noisy", "about 0.41", 0.39, 0.41, func(e *Record, v float64) { e.Noise = v }},
		{"stuck", "only 9 of 1000", 11, 9, func(e *Record, v float64) {
			e.Tally = facts.Tally{Moves: 600, Jumps: 400, Accepted: 4, JumpsAccepted: int(v) - 4}
		}},
		{"stuck", "ever accepted, of 10", 9, 10, func(e *Record, v float64) { e.Tally = facts.Tally{Moves: int(v)} }},
		{"left_out", "at least 2% of the mass", 0.009, 0.02, func(e *Record, v float64) { e.Warmup.LostShare = v }},
		{"left_out", "21 of 10000 proposals the log density was finite", 19, 21, func(e *Record, v float64) { e.Tally.BadGradient = int(v) }},
		{"left_out", "5 of 100 proposals the log density was +inf", 4, 5, func(e *Record, v float64) { e.Tally.Steps, e.Tally.Infinite = 100, int(v) }},
		{"left_out", "bound of parameter 2,", 0, 1, func(e *Record, v float64) {
			e.Tally.Unreachable, e.Tally.Invalid, e.Breach = 30, 30, edge
			e.Breach.Clear = v > 0
		}},
		{"edge", "limit of parameter 2,", 59, 60, func(e *Record, v float64) {
			e.Tally.BadGradient, e.Tally.Infinite, e.Tally.Unreachable = 10, 10, 10
			e.Tally.Invalid, e.Breach = int(v), edge
		}},
		{"discontinuous", "along parameter 1:", 99, 101, func(e *Record, v float64) { e.Refined, e.Breach.Clear, e.Chains.Least = false, true, v }},
		{"unsettled", "did not settle", 0, 1, func(e *Record, v float64) { e.Warmup.Settled, e.Refined = false, v == 0 }},
		{"unexplored", "0.3% of the mass", 0.0029, 0.0031, func(e *Record, v float64) {
			e.Chains.Uncovered, e.Chains.Tally.Jumps, e.Chains.Tally.JumpsAccepted = v, 100, 11
		}},
		{"unexplored", "frontier", 9, 11, func(e *Record, v float64) {
			e.Chains.Uncovered, e.Chains.Tally.Jumps, e.Chains.Tally.JumpsAccepted = 0.1, 100, int(v)
		}},
		{"unexplored", "disagree about parameter 2,", 0.32, 0.4, shiftLaterHalf},
		{"unexplored", "disagree", 330, 520, func(e *Record, v float64) { // 10/√moves against about 0.48
			shiftLaterHalf(e, 0.5)
			e.Tally = facts.Tally{Moves: 200, Accepted: 100, Jumps: int(v) - 200}
		}},
		{"divergent", "21 of 1000", 19, 21, func(e *Record, v float64) { e.Chains.Tally.Divergent = int(v) }},
		{"divergent", "5 of 10", 4, 5, func(e *Record, v float64) { e.Chains.Tally = facts.Tally{Moves: 10, Divergent: int(v)} }},
		{"divergent", "121 of 1000", 119, 121, func(e *Record, v float64) {
			e.Chains.Tally = facts.Tally{Moves: 1000, Divergent: int(v), Jumps: 100, JumpsAccepted: 41}
		}},
		{"low_ess", "about 149 independent draws, too few to place 200", 151, 149, func(e *Record, v float64) { e.Chains.Least = v }},
		{"low_ess", "slowly", 301, 299, func(e *Record, v float64) { e.Chains.Typical = v }},
		{"low_ess", "slowly", 61, 59, func(e *Record, v float64) { e.Points, e.Chains.Least = e.Points[:20], v }},
		{"low_ess", "slowly", 21, 19, func(e *Record, v float64) { e.Points, e.Tally.Steps, e.Chains.Least = e.Points[:20], 400, v }},
		{"low_ess", "slowly", 26, 24, func(e *Record, v float64) { e.Refined, e.Chains.Least = false, v }},
		{"low_ess", "slowly", 51, 49, func(e *Record, v float64) { e.Refined, e.Points, e.Chains.Least = false, evenNormals(1000), v }},
		{"mode_weights", "50% of the mass has 73% of", 71, 73, func(e *Record, v float64) { twoModes(e, int(v)) }},
		// The noise is 0.75 √(1/200 + 1/2000) = 0.056, so the limits are e^0.118 on average and e^0.372 in one.
		{"spread", "times that of the chains on average", 0.91, 0.86, func(e *Record, v float64) { scalePoints(e, v, v) }},
		{"spread", "in parameter 2,", 0.72, 0.66, func(e *Record, v float64) { scalePoints(e, 1.3, v) }},
		{"spread", "in parameter 2,", 1.4, 1.52, func(e *Record, v float64) { scalePoints(e, 0.75, v) }},
		{"spread", "on average", 1.3, 1.4, func(e *Record, v float64) {
			e.Refined, e.Chains = false, nil
			scalePoints(e, v, v)
		}},
	} {
		quiet, loud := healthy(), healthy()
		c.set(quiet, c.quiet)
		c.set(loud, c.loud)
		if got := loud.Warnings(); len(got) != 1 || got[0].Code != c.code || !strings.Contains(got[0].Message, c.words) {
			t.Errorf("at %v got %v, want only %s with %q", c.loud, got, c.code, c.words)
		}
		if got := quiet.Warnings(); got != nil {
			t.Errorf("at %v, short of %s with %q, got %v", c.quiet, c.code, c.words, got)
		}
	}
}

func TestACauseComesFirstOrSilencesWhatItExplains(t *testing.T) {
	for _, atEdge := range []bool{false, true} {
		e := healthy()
		e.Warmup.WrongGradient, e.Warmup.Flat, e.Breach = true, true, Breach{Clear: true, AtEdge: atEdge}
		expect.Equal(t, "with a wrong gradient", codes(e), []string{"wrong_gradient"})
	}
	e := healthy()
	e.Warmup.Flat, e.Breach.Clear, e.Tally.Unreachable = true, true, 100
	expect.Equal(t, "with a flat density", codes(e), []string{"improper"})
	e = healthy()
	e.Warmup.Settled, e.Tally.Accepted, e.Chains.Least = false, 0, 1
	expect.Equal(t, "with a stuck chain", codes(e), []string{"stuck", "unsettled", "low_ess"})
}

func TestParametersAreNamedAsTheUserCountsThem(t *testing.T) {
	limits := bounds.Open(10).Limits
	limits.Lower[0], limits.Upper[0] = 1, 1
	e := Record{Box: bounds.New(limits, limits.Axes(linalg.Filled(10, 1)))}
	expect.Equal(t, "after a fixed one", e.parameters(0), "parameter 1")
	expect.Equal(t, "many", e.parameters(0, 1, 2, 3, 4, 5, 6, 7, 8), "parameters 1, 2, 3, 4, 5, 6, 7, 8, and more")
}
