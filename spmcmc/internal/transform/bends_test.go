package transform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

func funnelDraws(d int) Draws {
	return drawsOf(enginetest.Funnel(2), d, 200, func(z []float64) {
		z[0] *= 2
		floats.Scale(math.Exp(z[0]/2), z[1:])
	})
}

// through returns draws of the density that a map whitens exactly, with gradients by differences.
func through(m Map, d, count int) Draws {
	logP := func(x []float64) float64 {
		z := slices.Clone(x)
		logDet := m.Whiten(z, nil)
		return -floats.Dot(z, z)/2 - logDet
	}
	return drawsOf(func(x, gradient []float64) float64 {
		fd.Gradient(gradient, logP, x, &fd.Settings{Formula: fd.Central})
		return 0
	}, d, count, func(z []float64) { m.Colour(z) })
}

// tie makes a child's log precision scale × parent, and its mean line × parent + curve × parent².
func tie(child, parent int, scale, line, curve float64) *Link {
	plain, square := Term{Coordinate: parent, Width: 1}, Term{Coordinate: parent, Width: 1, Squared: true}
	return &Link{Term{Coordinate: child, Centre: 2, Width: 3}, []Term{plain}, []Term{plain, square}, []float64{0, -30, scale, 0, 0, 0, line, 0, 0, curve, 0, 0}}
}

func searchOf(s Draws) *linkSearch {
	return newLinkSearch(s, s.axes(nil), []int{0, 1, 2, 3}[:s.Dim], nil)
}

// shape lists a link's parents: 10 + j for one of its scale, j for a line and −10 − j for a square.
func shape(l *Link) (terms []int) {
	for _, term := range l.Scales {
		terms = append(terms, 10+term.Coordinate)
	}
	for _, term := range l.Shifts {
		if term.Squared {
			terms = append(terms, -10-term.Coordinate)
		} else {
			terms = append(terms, term.Coordinate)
		}
	}
	slices.Sort(terms)
	return terms
}

func TestABendMustGainEnoughAndBeyondChance(t *testing.T) {
	got := []bool{
		helps(2, 1.3, 4, 1e3), helps(2, 1.5, 4, 1e3), helps(0.05, 0.01, 4, 1e3), helps(0.05, 0.025, 4, 1e3),
		helps(3, 3/math.E, 4, 13), helps(3, 3/math.E, 4, 11), helps(1, -1e-17, 4, 1),
	}
	expect.Equal(t, "it helps", got, []bool{true, false, true, false, true, false, true})
}

func TestTheNormalEquationsOfALinkAreThoseOfItsResiduals(t *testing.T) {
	random, s := rng.New(3), scattered(12, 3)
	link := *examples(&random)["link"].(*Link)
	// These are the weighted z + s, and then the ridge on each b and c.
	residuals := func(dst, coefficients []float64) {
		trial := link
		trial.Coefficients = coefficients
		z, gradient := s.whitened(&trial, nil).column(1)
		for i, weight := range s.Weights {
			dst[i] = math.Sqrt(weight) * (z[i] + gradient[i])
		}
		for i, k := range []int{5, 6, 8, 9, 11, 12} {
			dst[12+i] = math.Sqrt(linkRidge) * coefficients[k]
		}
	}
	r, jacobian := make([]float64, 18), mat.NewDense(18, 13, nil)
	residuals(r, link.Coefficients)
	fd.Jacobian(jacobian, residuals, link.Coefficients, &fd.JacobianSettings{Formula: fd.Central})
	divergence, normal, descent := link.linearise(s)
	floats.Scale(-1, descent)
	expect.Close(t, "the divergence", divergence, floats.Dot(r, r))
	expect.Within(t, "the matrix", 1e-7, normal, linalg.CrossProduct(jacobian.RawMatrix().Data, jacobian.RawMatrix().Data, 18)...)
	expect.Within(t, "the gradient", 1e-7, descent, linalg.CrossProduct(jacobian.RawMatrix().Data, r, 18)...)
}

func TestALinkBeginsAsTheBestAxisAndANewTermChangesNothing(t *testing.T) {
	s := scattered(12, 2)
	f, parent := newLinkFit(1, s.axes(nil)[1]), Term{Width: 1}
	square := Term{Width: 1, Squared: true}
	for _, c := range []candidate{{Term: square}, {Term: parent, scales: true}, {Term: parent}} {
		f = f.extended(c)
		divergence, _, _ := f.linearise(s)
		expect.Close(t, "the divergence", divergence, s.axes(nil)[1].divergence)
	}
	expect.Equal(t, "the terms", shape(&f.Link), []int{-10, 0, 10})
}

func TestALinkIsFittedFromFarOff(t *testing.T) {
	for _, truth := range []*Link{tie(1, 0, 1, 0, 0), tie(1, 0, 3, 1, 0), tie(1, 0, -1, 1, 2)} {
		s := through(truth, 2, 100)
		f := newLinkFit(1, s.axes(nil)[1]).extended(candidate{Term: truth.Shifts[1]}).extended(candidate{Term: truth.Scales[0], scales: true}).optimised(s)
		divergence, _, _ := f.linearise(s)
		expect.Close(t, "the divergence that it reports", f.divergence, divergence)
		expect.Within(t, "the divergence and the slope", 0.05, []float64{f.divergence, f.Coefficients[slopesAt]}, 0, truth.Coefficients[slopesAt])
	}
}

func TestAScoreIsWhatOneTermWouldExplainOfTheResiduals(t *testing.T) {
	s := through(tie(1, 0, 0.7, 1, 1), 2, 60)
	s.Weights, s.Size = scattered(60, 1).Weights, 1e9
	search, f := searchOf(s), newLinkFit(1, s.axes(nil)[1])
	f.Coefficients[levelAt] = 1 // so that the deviation is not 1
	parent, _ := s.column(0)
	mean, deviation := stat.PopMeanStdDev(parent, s.Weights)
	expect.AllClose(t, "the parent's centre and width", []float64{search.parents[0].Centre, search.parents[0].Width}, mean, deviation)
	floats.AddConst(-mean, parent)
	floats.Scale(1/deviation, parent)
	curved := floats.MulTo(make([]float64, 60), parent, parent)
	level, slope := stat.LinearRegression(parent, curved, floats.ScaleTo(make([]float64, 60), 100, s.Weights), false)
	floats.AddConst(-level, curved)
	floats.AddScaled(curved, -slope, parent)

	z, gradient := s.whitened(&f.Link, nil).column(1)
	residuals := floats.AddTo(make([]float64, 60), z, gradient)
	explained := func(by []float64) float64 {
		_, slope := stat.LinearRegression(by, residuals, s.Weights, true)
		return slope * slope * stat.MomentAbout(2, by, 0, s.Weights)
	}
	widening := floats.SubTo(make([]float64, 60), gradient, z)
	floats.Mul(widening, parent)
	want := []float64{explained(parent) + explained(curved), explained(widening)}
	gains := func() (gains []float64) {
		for _, c := range search.screen(f) {
			gains = append(gains, c.gain)
		}
		return gains
	}
	expect.AllClose(t, "the gains of the square and of the scale", gains(), want...)

	// A gain must pass the divergence times (3 + 2 log d) / size.
	f.divergence, search.Size = 10*want[1], 10*(3+2*math.Log(2))*1.01
	expect.AllClose(t, "the gains with just enough draws", gains(), want...)
	search.Size /= 1.02
	expect.Equal(t, "the scale is among those with too few", slices.ContainsFunc(search.screen(f), func(c candidate) bool { return c.scales }), false)
}

func TestTheSearchFindsTheTrueParentsAndNoOthers(t *testing.T) {
	twoParents := tie(1, 0, 1.5, 0, 0)
	twoParents.Shifts[0].Coordinate, twoParents.Coefficients[6] = 3, 2
	for name, c := range map[string]struct {
		truth Map
		want  []int
	}{
		"a funnel": {tie(1, 2, 1.5, 0, 0), []int{12}}, "a bent ridge": {tie(1, 3, 0, 0, 2), []int{-13, 3}}, "two parents": {twoParents, []int{3, 10}},
		"a straight ridge": {tie(1, 0, 0, 3, 0), nil}, "a ridge that hardly bends": {tie(1, 0, 0, 3, 0.08), nil}, "a normal": {unit(4), nil},
		"a skewed margin": {&Margin{Term{Coordinate: 1, Width: 1}, 0.6, 0.4}, nil},
	} {
		f := searchOf(through(c.truth, 4, 150)).best(1)
		expect.Equal(t, name, shape(&f.Link), c.want)
		expect.Within(t, name, 0.01, []float64{f.divergence}, 0)
	}
}

func TestAMarginIsTheBestOfItsShapes(t *testing.T) {
	s := through(&Margin{Term{Coordinate: 1, Centre: 4, Width: 3}, 0.5, 0.4}, 2, 200)
	best, left := learnMargin(s, 1)
	x, _ := s.column(1)
	centre, width := linalg.Quartiles(x, s.Weights, 1)
	want, least := Margin{}, math.Inf(1)
	for _, tail := range []float64{0.15, 0.4, 0.6, 0.8, 1} {
		for fifths := -3.0; fifths <= 3; fifths++ {
			m := Margin{Term{Coordinate: 1, Centre: centre[0], Width: width[0]}, tail, fifths / 5}
			if divergence := s.whitened(&m, nil).axes(nil)[1].divergence; divergence < least {
				want, least = m, divergence
			}
		}
	}
	expect.Equal(t, "the margin", best, &want)
	expect.Close(t, "what it leaves", left, least)
	best, _ = learnMargin(s, 0)
	expect.Equal(t, "the margin of a normal", best, nil)
	s.Size = 2
	best, _ = learnMargin(s, 1)
	expect.Equal(t, "the margin from two draws", best, nil)
}

// bendsOf lists the coordinates that get a link, in order, and those that get a margin.
func bendsOf(t *testing.T, s Draws, left []float64) (links, margins []int) {
	layers, err := learnBends(s, left, work.Env{})
	expect.Equal(t, "the error", err, nil)
	for _, layer := range layers {
		switch bend := layer.(type) {
		case *Link:
			links = append(links, bend.Child.Coordinate)
		case *Margin:
			margins = append(margins, bend.Coordinate)
		}
	}
	return links, margins
}

func TestAChildIsStraightenedBeforeItsParent(t *testing.T) {
	parent := tie(1, 0, 1, 0, 0)
	parent.Child = Term{Coordinate: 1, Width: 0.7}
	s := through(&Stack{[]Map{tie(2, 1, 1.5, 0, 0), parent, &Margin{Term{Coordinate: 3, Width: 1}, 0.6, 0.4}}}, 4, 300)
	links, margins := bendsOf(t, s, []float64{0, 1, 1, 1})
	expect.Equal(t, "the links and margins", [][]int{links, margins}, [][]int{{2, 1}, {3}})
	links, margins = bendsOf(t, s, []float64{0, 0.02, 0.02, 1})
	expect.Equal(t, "where only one has enough to gain", [][]int{links, margins}, [][]int{nil, {3}})
	links, margins = bendsOf(t, s, []float64{0, 0.02, 0.02, math.NaN()})
	expect.Equal(t, "where none has", [][]int{links, margins}, [][]int{nil, nil})
}

func TestLaterChildrenChooseAmongTheParentsOfTheFirst(t *testing.T) {
	// Coordinate 1 is the parent of 2 and 3, and 0 of 4 alone. The first children are these and many normals.
	s := through(&Stack{[]Map{tie(2, 1, 1.5, 0, 0), tie(3, 1, 1.5, 0, 0), tie(4, 0, 1.5, 0, 0), tie(5, 1, 1.5, 0, 0), tie(6, 0, 1.5, 0, 0)}}, 8, 150)
	children := slices.Concat([]int{2, 3, 4}, slices.Repeat([]int{7}, linalg.MostDense-3), []int{5, 6})
	fits, _ := bestLinks(s, s.axes(nil), children, work.Env{})
	var found [][]int
	for _, f := range fits {
		found = append(found, append(shape(&f.Link), f.Child.Coordinate))
	}
	expect.Equal(t, "each link's parent and child", found, [][]int{{11, 2}, {11, 3}, {10, 4}, {11, 5}})
}

func TestABentMapIsReturnedOnlyIfItGainsOnTheWhole(t *testing.T) {
	s := funnelDraws(2)
	linear, bent := learn(t, s, false), learn(t, s, true)
	expect.Equal(t, "linear", []bool{Linear(linear.Map), Linear(bent.Map)}, []bool{true, false})
	expect.Equal(t, "the flattest direction", bent.Flattest, linear.Flattest)
	expect.Within(t, "what is left", 0.01, []float64{divergenceAt(s.whitened(bent.Map, nil), 1, 1)}, 0)

	// Here a skewed margin is a hundredth of a divergence that no map can remove.
	s = through(&Margin{Term{Width: 1}, 0.6, 0.4}, 2, 200)
	expect.Equal(t, "the margin alone is linear", Linear(learn(t, s, true).Map), false)
	for i, noise := range scattered(200, 1).X {
		s.Grad[2*i+1] = 20 * noise
	}
	expect.Equal(t, "among noise it is linear", Linear(learn(t, s, true).Map), true)
}
