package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// Right gradients fail the identities by chance this often, badly enough for a warning, or enough for a doubt.
	falseWarnings, falseDoubts = 1e-4, 0.01
	// A smaller failure, in standard deviations of the draws, gets no warning however many draws show it.
	leastFailure = 0.1
	// About this many pairs of parameters are tested, and at least one for each.
	pairsTested = 100
)

// A window is 1 over the middle half of a parameter's draws, and falls smoothly to 0 just inside their range.
type window struct {
	low, high    float64 // where it reaches 0
	rise, fall   float64 // the reciprocals of the widths of its sides
	centre, unit float64 // the draws' median, and the reciprocal of their spread
}

// newWindow returns the zero window, which tests nothing, for values with too many ties.
func newWindow(sorted []float64) window {
	const outside, normalRange = 0.01, 1.349
	at := func(share float64) float64 { return sorted[int(share*float64(len(sorted)-1)+0.5)] }
	w := window{at(outside), at(1 - outside), 1 / (at(0.25) - at(outside)), 1 / (at(1-outside) - at(0.75)), at(0.5), normalRange / (at(0.75) - at(0.25))}
	if !linalg.Finite([]float64{w.rise, w.fall, w.unit}) {
		return window{}
	}
	return w
}

// ramp clamps t to [0, 1], with no branch to mispredict.
func ramp(t float64) float64 { return (math.Abs(t) - math.Abs(t-1) + 1) / 2 }

// at returns the window's height and slope.
func (w *window) at(x float64) (height, slope float64) {
	a, b := ramp((x-w.low)*w.rise), ramp((w.high-x)*w.fall)
	return a*a*(3-2*a) + b*b*(3-2*b) - 1, 6 * (a*(1-a)*w.rise - b*(1-b)*w.fall)
}

// The identities that are summed for each parameter. Those with its partners follow.
const (
	windowedShift = iota
	windowedScale
	plainShift
	plainScale
	firstPartner
)

type verdict struct {
	column  int     // where the windowed identities fail most clearly, or -1 if none does
	failure float64 // the greatest clear one
	// Each is set if some identity of that kind fails beyond chance, clearly or not.
	windowedDoubt, plainDoubt bool
	plainFailure              bool // a doubt of some size
}

func (v verdict) clear() bool { return v.column >= 0 }

func (v verdict) doubtful() bool { return v.windowedDoubt || v.plainDoubt }

// testIdentities tests E[∂φ/∂x_j + φ s_j] = 0 against its noise, which batch means give.
//
// With b a window and u the standardised parameter, φ is b, b u, and b times another parameter's ramp.
// These hold whatever the bounds, the tails and the masses of the modes, so only they give a warning.
// The selection also relies on φ = 1 and φ = u, which an edge breaks through no fault of the gradients.
func testIdentities(p *pool, pass *linalg.Pass) verdict {
	v, live, d := verdict{column: -1}, p.live(), p.Dim
	if !p.uneven() { // to bound the cost; with weights, a few draws may be all that count
		live = spaced(live, max(smallPool, mostValues/d))
	}
	p.batch()
	partners := min(d-1, max(1, pairsTested/d))
	kinds := firstPartner + partners
	sums, masses := sumIdentities(p, live, partners, pass)

	student := distuv.StudentsT{Sigma: 1, Nu: float64(p.Count - 1)}
	tests := float64(kinds * (d + 1))
	clearScore, doubtScore := -student.Quantile(falseWarnings/2/tests), -student.Quantile(falseDoubts/2/tests)
	worst, total := clearScore, floats.Sum(masses)
	judge := func(batches []float64, kind, column int) {
		mean := floats.Sum(batches) / total
		floats.AddScaled(batches, -mean, masses)
		score := math.Abs(mean) * total / floats.Norm(batches, 2) * math.Sqrt(student.Nu/float64(p.Count))
		if kind == plainShift || kind == plainScale {
			v.plainDoubt = v.plainDoubt || score > doubtScore
			v.plainFailure = v.plainFailure || score > doubtScore && math.Abs(mean) > leastFailure
			return
		}
		v.windowedDoubt = v.windowedDoubt || score > doubtScore
		if math.Abs(mean) > leastFailure && score > clearScore {
			v.failure = max(v.failure, math.Abs(mean))
			if score > worst {
				worst, v.column = score, column
			}
		}
	}
	batches, together, means := make([]float64, p.Count), make([]float64, p.Count), make([]float64, d)
	for kind := range kinds {
		clear(together)
		for j := range d {
			for batch := range batches {
				batches[batch] = sums[(batch*kinds+kind)*d+j]
			}
			floats.AddScaled(together, 1/float64(d), batches)
			means[j] = math.Abs(floats.Sum(batches))
			judge(batches, kind, j)
		}
		judge(together, kind, floats.MaxIdx(means)) // a fault too slight to show in any one
	}
	return v
}

// sumIdentities returns the weighted sums by batch, identity and parameter, and each batch's weight.
func sumIdentities(p *pool, live []int, partners int, pass *linalg.Pass) (sums, masses []float64) {
	d, kinds := p.Dim, firstPartner+partners
	some := p.typical(live)
	columns, windows, spreads := sortedColumns(p.X, some, d, pass), make([]window, d), make([]float64, d)
	for j := range windows {
		if windows[j] = newWindow(linalg.Row(columns, j, len(some))); windows[j].unit > 0 {
			spreads[j] = 1 / windows[j].unit
		}
	}
	sums, masses = make([]float64, p.Count*kinds*d), make([]float64, p.Count)
	terms, ramps := make([]float64, kinds*d), make([]float64, 2*d)
	shifts, scales, slopes, stretches := terms[:d], terms[d:2*d], terms[2*d:3*d], terms[3*d:4*d]
	for k := 0; k < len(live) && pass.Going(k); k++ {
		i := live[k]
		gradient := linalg.Row(p.Grad, i, d)
		for j, x := range p.at(i) {
			w := &windows[j]
			height, slope := w.at(x)
			u, s := (x-w.centre)*w.unit, gradient[j]*spreads[j]
			shift := slope*spreads[j] + height*s
			shifts[j], scales[j], slopes[j], stretches[j] = shift, height+u*shift, s, 1+u*s
			ramps[j] = 4*ramp(u/4+0.5) - 2
		}
		copy(ramps[d:], ramps[:d])
		for partner := range partners {
			floats.MulTo(linalg.Row(terms, firstPartner+partner, d), shifts, ramps[partner+1:][:d])
		}
		floats.AddScaled(linalg.Row(sums, p.Batch[i], kinds*d), p.Weights[i], terms)
		masses[p.Batch[i]] += p.Weights[i]
	}
	for k := range sums {
		if spreads[k%d] == 0 {
			sums[k] = 0
		}
	}
	return sums, masses
}
