package estimate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// textbook is ordinary kriging by its bordered equations, with a variogram worked out from the coordinates.
type textbook struct {
	*knots
	model *model
	noise float64
}

func newTextbook(points int) textbook {
	k := knotsOf(normalRun(1, points, 40, 3))
	k.count = 14
	b := textbook{knots: k, model: &model{[]term{{k.whole, 0.7}, {k.singles[1], 3}}, 0.02}}
	for i := range k.count * k.count {
		b.noise += b.model.noise * b.between(i/k.count, i%k.count) / float64(k.count*k.count)
	}
	return b
}

func (b textbook) between(i, j int) float64 {
	whole := floats.Distance(linalg.Row(b.whitened, i, 3), linalg.Row(b.whitened, j, 3), 2)
	single := b.singles[1].values[i] - b.singles[1].values[j]
	return math.Sqrt(1+0.7*whole*whole/6+3*single*single/2) - 1
}

// weights returns those of the listed knots in the prediction at a row.
func (b textbook) weights(from []int, row int) []float64 {
	n := len(from)
	system, right := mat.NewDense(n+1, n+1, nil), linalg.Filled(n+1, 1)
	for i, own := range from {
		for j, other := range from {
			system.Set(i, j, b.between(own, other))
		}
		system.Set(i, i, -b.noise)
		system.Set(i, n, 1)
		system.Set(n, i, 1)
		right[i] = b.between(own, row)
	}
	var solution mat.VecDense
	if err := solution.SolveVec(system, mat.NewVecDense(n+1, right)); err != nil {
		panic(err)
	}
	return solution.RawVector().Data[:n]
}

// covariance is that of the errors of the predictions at two rows.
func (b textbook) covariance(from []int, first, second int) float64 {
	u, v := b.weights(from, first), b.weights(from, second)
	sum := b.noise*floats.Dot(u, v) - b.between(first, second)
	for i, own := range from {
		sum += u[i]*b.between(own, second) + v[i]*b.between(own, first)
		for j, other := range from {
			sum -= u[i] * v[j] * b.between(own, other)
		}
	}
	return sum
}

func TestPredictionsAndTheirVarianceMatchTheBorderedEquations(t *testing.T) {
	b := newTextbook(17)
	b.probes, b.probeWeights = b.probes[:3], []float64{0.2, 0.3, 0.5}
	b.whole.amongProbes = squaredDistances(linalg.Gather(b.whitened, b.probes, 3), linalg.Gather(b.whitened, b.probes, 3), 3, 6, new(linalg.Pass))
	var choices []choice
	for seed := range uint64(2) {
		choices = append(choices, choice{response: b.responses(columnOf(chain(seeded(seed), 17, 1, 0)...))[0], model: b.model})
	}
	r, all := b.regress(choices)[1], upTo(b.count)
	var want []float64
	leftOut := 0.0
	for row := range 17 + 40 {
		from := slices.DeleteFunc(slices.Clone(all), func(i int) bool { return i == row })
		want = append(want, floats.Dot(b.weights(from, row), linalg.Gather(r.y, from, 1)))
		if row < b.count {
			leftOut += (b.covariance(from, row, row) + b.noise) / float64(b.count)
		}
	}
	allNear(t, "the predictions", slices.Concat(r.unseen, r.overArchive), want, 1e-9)
	near(t, "the mean square", r.meanSquare, math.Pow(floats.Distance(r.y, want[:17], 2), 2)/17, 1e-9)

	pair := func(i, j int) float64 { return b.covariance(all, b.probes[i], b.probes[j]) }
	ofMean := (0.06*pair(0, 1) + 0.1*pair(0, 2) + 0.15*pair(1, 2)) / 0.31
	near(t, "the imbalance", r.imbalance, ofMean/(leftOut/float64(b.count)), 1e-8)
}

func TestNoiseAloneGivesThePlainMean(t *testing.T) {
	k := knotsOf(normalRun(1, 4, 30, 1))
	r := k.regress([]choice{{response: &response{y: []float64{0, 1, 2, 5}, level: 2, centred: []float64{-2, -1, 0, 3}}, model: &model{}}})[0]
	allNear(t, "the predictions", append(r.unseen, r.overArchive[7]), []float64{8.0 / 3, 7.0 / 3, 2, 1, 2}, 1e-12)
	near(t, "the imbalance", r.imbalance, 0.75, 1e-12)
}

func TestTheCostIsTheLikelihoodOfContrasts(t *testing.T) {
	b := newTextbook(14)
	y, n := chain(seeded(2), 14, 1, 0), b.count
	centre(y)
	covariance, helmert := mat.NewDense(n, n, nil), mat.NewDense(n-1, n, nil)
	for i := range n {
		for j := range n {
			covariance.Set(i, j, -b.between(i, j))
		}
		covariance.Set(i, i, b.noise)
		if i > 0 {
			row := append(linalg.Filled(i, 1), -float64(i))
			floats.Scale(1/floats.Norm(row, 2), row)
			helmert.SetRow(i-1, append(row, make([]float64, n-i-1)...))
		}
	}
	var ofContrasts mat.Dense
	var contrasts, solved mat.VecDense
	ofContrasts.Product(helmert, covariance, helmert.T())
	contrasts.MulVec(helmert, mat.NewVecDense(n, y))
	if err := solved.SolveVec(&ofContrasts, &contrasts); err != nil {
		t.Fatal(err)
	}
	want := 6.5*math.Log(mat.Dot(&contrasts, &solved)) + math.Log(mat.Det(&ofContrasts))/2
	near(t, "the cost", b.solve(b.model).costOf(y), want, 1e-8)
	price := 2*basePrice + math.Log(3)
	near(t, "the score", (&search{b.knots, y}).score(*b.model).cost, want+price, 1e-8)

	costs, err := b.costs([]*model{{}, b.model}, []*response{{centred: y}, {centred: y, jacobian: 5}}, serial)
	if err != nil {
		t.Fatal(err)
	}
	plain := 6.5 * math.Log(floats.Dot(y, y))
	allNear(t, "the borrowers' costs", slices.Concat(costs...), []float64{plain, plain + 5, want + price, want + price + 5}, 1e-8)
}

func TestTheScreenIsTheSlopeOfTheLikelihood(t *testing.T) {
	const h = 1e-6
	b := newTextbook(14)
	s := &search{b.knots, chain(seeded(2), 14, 1, 0)}
	centre(s.y)
	system := b.solve(b.model)
	wider := &model{append(b.model.terms, term{b.singles[2], h}), b.model.noise}
	wider.noise *= system.mean / b.solve(wider).mean
	form, misses := s.slopeForm(system)
	slope := (system.costOf(s.y) - b.solve(wider).costOf(s.y)) / h
	near(t, "the slope", quadraticForms(form, b.singles[2].values[:14])[0], slope, 1e-4)

	near(t, "the first miss", misses[0], s.y[0]-floats.Dot(b.weights(upTo(14)[1:], 0), s.y[1:]), 1e-9)
	near(t, "the mean square", s.meanSquareMiss(b.model), stat.MomentAbout(2, misses, 0, nil), 1e-12)
}

func TestKnotsAreTheFirstPointsThatHaveValues(t *testing.T) {
	late := func(early int) (rows []int) {
		for i := range 20 {
			rows = append(rows, maxKnots-early+i)
		}
		return rows
	}
	for _, c := range []struct {
		rows        []int
		count       int
		regressable bool
	}{{upTo(11), 11, false}, {upTo(12), 12, true}, {upTo(400), maxKnots, true}, {late(12), 12, true}, {late(11), 20, false}} {
		if k := new(space).knotsAmong(c.rows); k.count != c.count || k.regressable() != c.regressable {
			t.Errorf("%d rows from %d gave %d knots, regressable: %v", len(c.rows), c.rows[0], k.count, k.regressable())
		}
	}
}

func TestDriversShareWhatIsExplained(t *testing.T) {
	m := &model{terms: []term{
		{&feature{shares: map[int]float64{1: 1}}, 5}, {&feature{shares: map[int]float64{1: 0.5, 2: 0.46, 3: 0.04}}, 2}, {&feature{}, 3},
	}}
	r := &regression{choice: choice{response: &response{y: []float64{-2, 0, 2}}, model: m}, meanSquare: 2}
	got := drivers(r)
	allNear(t, "the shares", []float64{got[1], got[2], float64(len(got))}, []float64{0.3, 0.046, 2}, 1e-12)
	r.meanSquare = 3.1
	if drivers(r) != nil {
		t.Errorf("a poor regression has the drivers %v", drivers(r))
	}
}
