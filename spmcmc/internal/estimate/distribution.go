package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// The outermost sparseRanks values on each side lie far apart, and get a node between each two.
	sparseRanks = 12
	// Of the values between those, at most this many are nodes, as each node takes a pass over them all.
	mostNodes = 1000
	// A regression's own distribution function is not believed at all once its misses are this share of the response's spread.
	doubtfulMiss = 0.4
)

// distribution estimates the distribution function of a response.
type distribution struct {
	*regression
	order  []int   // of the points, by their values
	plain  *curve  // the quantile function of the response at the points
	spread float64 // its standard deviation there

	blur            blur
	centres, masses []float64 // of the predictions over the archive
	sharp           *curve    // from a prediction to the mass below it

	values, responses, levels []float64 // at the nodes so far
}

func newDistribution(r *regression, weights []float64) *distribution {
	f := &distribution{regression: r, plain: plainCurve(r.y), spread: stat.StdDev(r.y, nil), blur: newBlur(r.meanSquare)}
	f.order = greatest(r.column.values, len(r.y))
	slices.Reverse(f.order)
	f.centres, f.masses = summarise(r.overArchive, weights, f.plain.nodes)
	below := floats.CumSum(make([]float64, len(f.masses)), f.masses)
	floats.AddScaled(below, -0.5, f.masses)
	f.sharp = &curve{f.centres, below}
	return f
}

// curves returns the quantile functions of the values and of the response. Their nodes are
// the values, and beyond those some predictions, unless a tie shows that the values end there.
func (f *distribution) curves() (values, inResponse *curve) {
	sorted := f.plain.nodes
	k := len(sorted)
	for _, centre := range f.centres {
		if centre < sorted[0] && sorted[0] < sorted[1] {
			f.addPredicted(centre, -f.ofPoints(centre), f.doubt(0.5/float64(k)))
		}
	}
	f.addValues()
	for _, centre := range f.centres {
		if centre > sorted[k-1] && sorted[k-1] > sorted[k-2] {
			f.addPredicted(centre, 1-f.ofPoints(centre), f.doubt(1-0.5/float64(k)))
		}
	}
	scores := normalScores(f.levels)
	return &curve{scores, f.values}, &curve{scores, f.responses}
}

func (f *distribution) addValues() {
	sorted, lastCorrection := f.plain.nodes, 0.0
	k := len(sorted)
	for rank, i := range f.order {
		if rank%(1+k/mostNodes) != 0 && min(rank, k-rank) > sparseRanks {
			continue
		}
		y, plainLevel := sorted[rank], (float64(rank)+0.5)/float64(k)
		rises, doubt := rank > 0 && sorted[rank-1] < y, f.doubt(plainLevel)
		if rank > 0 && !rises || rank < k-1 && sorted[rank+1] == y { // no regression knows the mass of a tie
			doubt = 1
		}
		// A point is half below its own value. Its own miss says otherwise by chance, which matters if the regression is good.
		own := (1 - doubt) * (f.blur.below(y-f.unseen[i]) - 0.5) / float64(k)
		correction := plainLevel + own - f.ofPoints(y)
		if rises && min(rank, k-rank) <= sparseRanks {
			f.addPredicted((sorted[rank-1]+y)/2, (lastCorrection+correction)/2, doubt)
		}
		f.add(f.column.values[i], y, f.level(y, correction, doubt))
		lastCorrection = correction
	}
}

// doubt runs from 0 for a perfect regression to 1 for a poor one. Near an edge the values crowd, and less of a miss is poor.
func (f *distribution) doubt(level float64) float64 {
	score := normalScore(level)
	spread := min(f.spread, f.plain.at(score+0.5)-f.plain.at(score-0.5))
	if !(spread > 0) {
		return 1
	}
	return min(math.Sqrt(f.meanSquare)/(doubtfulMiss*spread), 1)
}

// level is the distribution function of the regression over the archive, blurred by its misses, plus a correction. That rests
// on the few points that are missed across the threshold, so the less the doubt, the more the regression is taken as it is.
func (f *distribution) level(threshold, correction, doubt float64) float64 {
	corrected := correction
	for a, centre := range f.centres {
		corrected += f.masses[a] * f.blur.below(threshold-centre)
	}
	sharp := f.sharp.at(threshold)
	return sharp + doubt*(corrected-sharp)
}

// ofPoints is the distribution function of the regression over the points, blurred by its misses.
func (f *distribution) ofPoints(threshold float64) (sum float64) {
	for _, prediction := range f.unseen {
		sum += f.blur.below(threshold - prediction)
	}
	return sum / float64(len(f.unseen))
}

func (f *distribution) add(value, response, level float64) {
	f.values = append(f.values, value)
	f.responses = append(f.responses, response)
	f.levels = append(f.levels, level)
}

// addPredicted adds a node where there is no value.
func (f *distribution) addPredicted(response, correction, doubt float64) {
	if level := f.level(response, correction, doubt); 0 < level && level < 1 {
		f.add(f.column.mean+f.column.scale*f.expectedScore(response, 0), response, level)
	}
}

// blur is the distribution of a regression's miss, taken to be Epanechnikov's since that is quick. Its value is 1 over its reach.
type blur float64

func newBlur(variance float64) blur { return blur(1 / math.Sqrt(5*max(variance, 1e-30))) }

func (b blur) below(miss float64) float64 {
	u := miss * float64(b)
	if u <= -1 {
		return 0
	} else if u >= 1 {
		return 1
	}
	return 0.5 + u*(0.75-0.25*u*u)
}

// summarise merges weighted predictions into about a thousand of equal mass, in order. In place
// of a sort it takes a fine histogram, whose bins widen away from the bulk of the sorted values.
func summarise(predictions, weights, sorted []float64) (centres, masses []float64) {
	const bins, atoms = 1 << 13, 1 << 10
	k := len(sorted)
	middle, width := sorted[k/2], cmp.Or(sorted[3*k/4]-sorted[k/4], sorted[k-1]-sorted[0], 1)
	var histogram [bins + 1]struct{ mass, sum float64 }
	for i, prediction := range predictions {
		gap := prediction - middle
		bin := &histogram[int(linalg.Clamp(bins/2*(1+gap/(width+math.Abs(gap))), 0, bins))]
		bin.mass += weights[i]
		bin.sum += weights[i] * prediction
	}
	var mass, sum float64
	for b := range histogram {
		mass += histogram[b].mass
		sum += histogram[b].sum
		if mass >= 1.0/atoms || b == bins && mass > 0 {
			centres, masses = append(centres, sum/mass), append(masses, mass)
			mass, sum = 0, 0
		}
	}
	return centres, masses
}
