// Package evidence estimates the integral of an unnormalised density p̃, with its error.
package evidence

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// Union is two samples in one list: draws from p itself, and proposals from a known density q.
type Union struct {
	// Draws has only weights and batches. A proposal has a weight there if a chain has moved to it.
	Draws weighted.Sample
	Worth float64 // of the draws, in independent ones

	Proposed  []bool
	Proposals int // with those outside the support, which are not listed

	LogRatios []float64 // of q to p̃
	// Control, unless nil, is g/q for some density g. The nearer that is to p, the smaller the error.
	Control []float64
}

// Bridged is a union whose normalising constant has been solved for.
type Bridged struct {
	*Union
	logZ float64
	// Shares are C p / (C p + J q), for draws worth C and J proposals: the chance that a point there is one of the draws.
	Shares []float64
}

// Bridge finds the constant at which the union's weights sum to 1 (Meng and Wong, 1996).
func (u *Union) Bridge() Bridged {
	const widest, tolerance = 300, 1e-4 // of log ratios, to keep their exponentials finite
	centre, odds := floats.Dot(u.LogRatios, u.Draws.Weights), make([]float64, len(u.LogRatios))
	for i, logRatio := range u.LogRatios {
		odds[i] = u.balance() * math.Exp(linalg.Clamp(logRatio-centre, -widest, widest))
	}
	b := Bridged{Union: u, Shares: make([]float64, len(odds))}
	for low, high := -widest/1.5, widest/1.5; high-low > tolerance; {
		middle := (low + high) / 2
		scale := math.Exp(middle)
		for i, own := range odds {
			b.Shares[i] = 1 / (1 + scale*own)
		}
		b.logZ = middle - centre
		if u.sum(b.Shares) > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	return b
}

// balance is J/C.
func (u *Union) balance() float64 { return float64(u.Proposals) / u.Worth }

// count is what point i counts for, where all the draws count for 1.
func (u *Union) count(i int) float64 {
	if u.Proposed[i] {
		return u.Draws.Weights[i] + 1/u.Worth
	}
	return u.Draws.Weights[i]
}

func (u *Union) sum(values []float64) (total float64) {
	for i, value := range values {
		total += u.count(i) * value
	}
	return total
}

// Weights returns those with which the union stands for p.
func (b Bridged) Weights() []float64 {
	weights := make([]float64, len(b.Shares))
	for i, share := range b.Shares {
		weights[i] = b.count(i) * share
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// Overweight reports whether p is over this many times q at point i.
func (b Bridged) Overweight(i int, factor float64) bool {
	return (1/b.Shares[i]-1)*factor < b.balance()
}

// Two samples that have fewer points than this in common cannot show their own error.
const leastOverlap = 4

// Integral returns the zero value if the two samples hardly overlap.
func (b Bridged) Integral() facts.Integral {
	if !(b.slope()*b.Worth > leastOverlap) {
		return facts.Integral{}
	}
	// A control moves the root, which one step of Newton's method leaves biased by as much as the error that remains.
	if b.Control != nil {
		_, step := b.newton()
		b = b.moved(step)
	}
	deviation, step := b.newton()
	// A part of the mass that is too small to have been met may differ from the rest in any way.
	unseen := 1 / (b.Worth + float64(b.Proposals))
	return facts.Integral{Log: b.logZ + step, Error: math.Hypot(deviation, unseen)}
}

// slope is how fast the shares' sum falls with the logarithm of the constant.
func (b Bridged) slope() (total float64) {
	for i, share := range b.Shares {
		total += b.count(i) * share * (1 - share)
	}
	return total
}

// newton returns the standard deviation of the root, and the step to it.
func (b Bridged) newton() (deviation, step float64) {
	terms, excess, slope := b.Shares, b.sum(b.Shares)-1, b.slope()
	if controls := b.controls(); controls != nil {
		coefficient := linalg.Clamp(b.regression(controls), 0, 2)
		terms = floats.AddScaledTo(make([]float64, len(terms)), terms, -coefficient, controls)
		excess -= coefficient * (b.sum(controls) - 1)
		slope += coefficient * b.sum(floats.MulTo(controls, controls, b.Shares))
	}
	return math.Sqrt(b.variance(terms)) / slope, excess / slope
}

func (b Bridged) moved(step float64) Bridged {
	shares, factor := make([]float64, len(b.Shares)), math.Exp(step)
	for i, share := range b.Shares {
		shares[i] = share / (share + factor*(1-share))
	}
	return Bridged{b.Union, b.logZ + step, shares}
}

// controls returns C g / (C p + J q), whose sum is 1 on average. It returns nil if some of g's mass may lie outside the support.
func (b Bridged) controls() []float64 {
	if b.Control == nil || b.listed() < b.Proposals {
		return nil
	}
	controls := make([]float64, len(b.Shares))
	for i, share := range b.Shares {
		controls[i] = b.Control[i] * (1 - share) / b.balance()
	}
	return controls
}

// regression returns the slope of the proposals' shares on their controls.
func (b Bridged) regression(controls []float64) float64 {
	centre, covariance, variance := b.meanOfProposals(controls), 0.0, math.SmallestNonzeroFloat64
	for i, control := range controls {
		if b.Proposed[i] {
			covariance += (control - centre) * b.Shares[i]
			variance += (control - centre) * (control - centre)
		}
	}
	return covariance / variance
}

func (u *Union) listed() (count int) {
	for _, proposed := range u.Proposed {
		if proposed {
			count++
		}
	}
	return count
}

func (u *Union) meanOfProposals(values []float64) (mean float64) {
	for i, value := range values {
		if u.Proposed[i] {
			mean += value
		}
	}
	return mean / float64(u.listed())
}

// variance is that of the terms' sum. It takes both samples batch by batch, as a chain may move to a proposal.
func (u *Union) variance(terms []float64) float64 {
	ofDraws, ofProposals := floats.Dot(u.Draws.Weights, terms), u.meanOfProposals(terms)
	batches := make([]float64, u.Draws.Count)
	for i, term := range terms {
		batches[u.Draws.Batch[i]] += u.Draws.Weights[i] * (term - ofDraws)
		if u.Proposed[i] {
			batches[u.Draws.Batch[i]] += (term - ofProposals) / u.Worth
		}
	}
	count, inside := float64(len(batches)), float64(u.listed())
	binomial := inside * (1 - inside/float64(u.Proposals))
	return floats.Dot(batches, batches)*count/(count-1) + binomial*math.Pow(ofProposals/u.Worth, 2)
}
