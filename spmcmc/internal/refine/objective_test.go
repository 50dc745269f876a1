package refine

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
)

// A kernel is a function of two rows of the draws.
type kernel func(i, j int) float64

func sumOf(kernels ...kernel) kernel {
	return func(i, j int) (sum float64) {
		for _, k := range kernels {
			sum += k(i, j)
		}
		return sum
	}
}

func mean(weights []float64, f func(i int) float64) (sum float64) {
	for i, weight := range weights {
		sum += weight * f(i)
	}
	return sum
}

// rankKernel is min(logit F(x), logit F(y)), where F counts half of the weight at a value.
func rankKernel(weight float64, weights []float64, value func(i int) float64) kernel {
	logits := make([]float64, len(weights))
	for i := range logits {
		rank := mean(weights, func(j int) float64 {
			if value(j) == value(i) {
				return 0.5
			}
			return max(0, math.Copysign(1, value(i)-value(j)))
		})
		rank = linalg.Clamp(rank, 1e-5, 1-1e-5)
		logits[i] = math.Log(rank / (1 - rank))
	}
	return func(i, j int) float64 { return weight * min(logits[i], logits[j]) }
}

// shapeKernel is the energy distance's and the covariances', for uncorrelated coordinates.
func shapeKernel(energy, covariance float64, weights, z, variances []float64) kernel {
	row := func(i int) []float64 { return linalg.Row(z, i, len(variances)) }
	noise := mean(weights, func(i int) float64 { return math.Pow(floats.Dot(row(i), row(i)), 2) }) - floats.Dot(variances, variances)
	return func(i, j int) float64 {
		return -energy*floats.Distance(row(i), row(j), 2)/math.Sqrt(2*floats.Sum(variances)-1) + covariance*math.Pow(floats.Dot(row(i), row(j)), 2)/noise
	}
}

// featuresKernel spells out the terms on two features.
func featuresKernel(weight, shell float64, weights, x []float64) kernel {
	centre, spread := new(linalg.Pass).Whitening(x, weights, 2)
	z, margin := spread.WhitenRows(x, centre), weight*0.02*math.Sqrt2/2
	return sumOf(
		shapeKernel(weight, weight*0.01, weights, z, []float64{1, 1}),
		rankKernel(margin, weights, func(i int) float64 { return x[2*i] }),
		rankKernel(margin, weights, func(i int) float64 { return x[2*i+1] }),
		rankKernel(weight*shell*0.02, weights, func(i int) float64 { return math.Hypot(z[2*i], z[2*i+1]) }),
	)
}

// unevenPart has 30 correlated draws, whose weights sum to 1. The last has none.
func unevenPart(t *testing.T, change func(*Draws)) *part {
	draws := drawsOf(normal, 30, 2, 1)
	for i := range draws.Weights {
		draws.X[2*i+1] = 3*draws.X[2*i+1] + draws.X[2*i]
		draws.Weights[i] = float64(1 + i%3)
	}
	draws.Weights[29], draws.TrustGradients = 0, false
	floats.Scale(1/floats.Sum(draws.Weights), draws.Weights)
	change(draws)
	expect.Equal(t, "the error", draws.prepare(oneThread), nil)
	return draws.parts[0]
}

// wantObjective compares an objective with a kernel that is pulled by the weighted draws, and one that is not.
func wantObjective(t *testing.T, p *part, candidates []int, n int, pulled, unpulled kernel) {
	t.Helper()
	o, err := newObjective(p, candidates, n, oneThread)
	expect.Equal(t, "the error", err, nil)
	row, k := make([]float32, 32), sumOf(pulled, unpulled)
	for a, i := range candidates {
		own := k(i, i)
		if slices.Index(candidates, i) < a {
			own += 0.25
		}
		expect.Within(t, "the diagonal", 1e-6, o.diagonal[a:a+1], own)
		expect.Within(t, "the pull", 5e-4, o.pull[a:a+1], mean(p.Weights, func(j int) float64 { return pulled(i, j) }))
		o.aim(a)
		o.fillRow(row, 0)
		for b, j := range candidates {
			if j != i {
				expect.Within(t, "the kernel", 1e-4, []float64{float64(row[b])}, k(i, j))
			}
		}
	}
}

func TestTheObjectiveMatchesItsFormula(t *testing.T) {
	p := unevenPart(t, func(*Draws) {})
	wantObjective(t, p, []int{4, 0, 29, 4, 17, 4}, 3, featuresKernel(1, 1, p.Weights, p.X), sumOf())
	expect.Equal(t, "the skipped steps", p.Skipped, nil)
}

func TestAFocusRulesTheObjective(t *testing.T) {
	var varying []float64
	p := unevenPart(t, func(d *Draws) {
		d.Focus.Cols = 3
		for x := range slices.Chunk(d.X, 2) {
			varying = append(varying, math.Round(x[0]), x[0]+math.Sin(x[1])/2)
			d.Focus.Data = append(d.Focus.Data, math.Round(x[0]), 7, x[0]+math.Sin(x[1])/2)
		}
	})
	z, variances := frame.Condense(slices.Clone(varying), p.Weights, 2, new(linalg.Pass))
	wantObjective(t, p, []int{4, 0, 29, 17}, 3, sumOf(
		featuresKernel(0.04, 1, p.Weights, p.X),
		shapeKernel(1, 0.2, p.Weights, z, variances),
		rankKernel(0.05, p.Weights, func(i int) float64 { return varying[2*i] }),
		rankKernel(0.05, p.Weights, func(i int) float64 { return varying[2*i+1] }),
	), sumOf())

	p = unevenPart(t, func(d *Draws) { d.Focus = Matrix{1, linalg.Filled(30, 7)} })
	wantObjective(t, p, []int{4, 0}, 3, featuresKernel(1, 1, p.Weights, p.X), sumOf())
}

func TestFeaturesAreMatchedInPlaceOfThePoints(t *testing.T) {
	features := drawsOf(normal, 30, 2, 2).X
	p := unevenPart(t, func(d *Draws) { d.Features = Matrix{2, features} })
	wantObjective(t, p, []int{4, 0, 9}, 3, featuresKernel(1, 1, p.Weights, features), sumOf())
}

// steinKernels are those of (1 + |x − y|²)^−½ and of 1 + x·y, in two dimensions.
func steinKernels(z, s []float64) (imq, moment kernel) {
	dot := func(a []float64, i int, b []float64, j int) float64 { return a[2*i]*b[2*j] + a[2*i+1]*b[2*j+1] }
	imq = func(i, j int) float64 {
		q := 1 + dot(z, i, z, i) - 2*dot(z, i, z, j) + dot(z, j, z, j)
		along := dot(z, i, s, i) - dot(z, i, s, j) - dot(z, j, s, i) + dot(z, j, s, j)
		return (dot(s, i, s, j) + (2+along)/q - 3*(q-1)/q/q) / math.Sqrt(q)
	}
	moment = func(i, j int) float64 {
		return 2 + dot(z, i, s, i) + dot(z, j, s, j) + (1+dot(z, i, z, j))*dot(s, i, s, j)
	}
	return imq, moment
}

func TestFewDrawsBringInTheSteinTerms(t *testing.T) {
	all := make([]int, 30)
	for i := range all {
		all[i] = i
	}
	for _, c := range []struct {
		n             int
		candidates    []int
		steep, weight float64 // the first gradient's factor, and 0.2 ((6n / 30)² − 1), up to 6
	}{{10, all, 1, 0.6}, {100, all, 1, 6}, {10, all[:20], 1, 0.6}, {10, all, 30, 0.6}, {5, all, 1, 0}} {
		p := unevenPart(t, func(d *Draws) {
			d.TrustGradients = true
			d.Grad[0] *= c.steep
		})
		z, s := p.spread.WhitenRows(p.X, p.mean), new(linalg.Pass).WhitenGradients(p.spread, p.Grad, 2)
		shares := p.Weights
		if len(c.candidates) < 30 { // they were drawn by weight
			shares = linalg.Filled(20, 0.05)
		}
		square := func(i int) float64 { return s[2*i]*s[2*i] + s[2*i+1]*s[2*i+1] }
		evenness := math.Pow(mean(shares, square), 2) / mean(shares, func(i int) float64 { return square(i) * square(i) })
		expect.Equal(t, "whether the gradients are uneven", evenness < 0.3, c.steep > 1)
		weight := c.weight * math.Pow(min(1, evenness/0.3), 2)
		imq, moment := steinKernels(z, s)
		imqSize, momentSize := mean(shares, func(i int) float64 { return imq(i, i) }), mean(shares, func(i int) float64 { return moment(i, i) })
		wantObjective(t, p, c.candidates, c.n, featuresKernel(1, 1+4*weight, p.Weights, p.X), func(i, j int) float64 {
			return weight * (imq(i, j)/imqSize + moment(i, j)/momentSize/3)
		})
		expect.Equal(t, "the skipped steps", p.Skipped, []string{"control variates"})
	}
}

func TestTheSteinTermsFadeWithTheDimensionAndBesideAFocus(t *testing.T) {
	for d, want := range map[int]float64{8: 6, 12: 3, 16: 0} {
		draws := drawsOf(normal, 60, d, 1)
		expect.Equal(t, "the error", draws.prepare(oneThread), nil)
		p, pass := draws.parts[0], new(linalg.Pass)
		whole, scaled := newSteinTerms(p, p.rows, 1000, 1, pass), newSteinTerms(p, p.rows, 1000, 0.1, pass)
		if expect.Equal(t, "whether there are none", whole == nil, want == 0); whole != nil {
			expect.AllClose(t, "the weights", []float64{whole.share, scaled.ksd / whole.ksd, scaled.moment / whole.moment}, want, 0.1, 0.1)
		}
	}
}

func TestAFarCandidateStaysFinite(t *testing.T) {
	p := unevenPart(t, func(d *Draws) { d.X[58] = 1e30 })
	o, err := newObjective(p, []int{0, 29}, 1, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "its record", o.views[0].points.Get(1, nil), []float32{1e6, 0, 5e11})
}
